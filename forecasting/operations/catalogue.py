"""The one input that only forecasts read."""

from forecasting.queries.temperatures import KIND
from settlement.operations.catalogue import Catalogue

FORECASTING = Catalogue(series_kinds=(KIND,))
