"""Tables and their constraints."""

from forecasting.models.forecasts import Forecast, ForecastArea
from forecasting.models.load_sums import LoadSums

__all__ = ["Forecast", "ForecastArea", "LoadSums"]
