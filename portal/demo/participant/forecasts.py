"""Forecasts in each area. The home area has temperatures, and a record of the last two weeks."""

from portal.demo.forecasts import forecast_up_to_now, load_temperatures
from portal.demo.frame import Demo
from portal.demo.participant import company

ORDER = 38


def keep_current(demo: Demo) -> None:
    load_temperatures(demo, demo.month(-2))
    forecast_up_to_now(demo, [company.DEMAND[company.HOME]])


fill = keep_current
