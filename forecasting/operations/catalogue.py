"""The one input that only forecasts read."""

from forecasting.formats.hourly_temperatures import HOURLY_TEMPERATURES
from forecasting.queries.temperatures import KIND
from settlement.operations.catalogue import Catalogue

FORECASTING = Catalogue(series_kinds=(KIND,), published_formats=(HOURLY_TEMPERATURES,))
