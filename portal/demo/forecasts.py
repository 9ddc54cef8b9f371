"""Temperatures, and demand forecasts: those of the last two weeks, each as of its own time, and today's."""

from collections.abc import Collection
from datetime import date, datetime, time, timedelta

from django.db.models import Max
from numpy.random import default_rng

from forecasting.formats.temperatures import EXPECTED, OBSERVED, PER_DEGREE, TEMPERATURES
from forecasting.models import Forecast
from portal.demo.frame import Demo
from portal.demo.market.shapes import Weather, drift
from portal.demo.market.table import whole
from portal.demo.members import first_membership
from portal.demo.prices.sheets import Sheets
from portal.workflows.forecasts.making import make_forecasts, make_past_forecasts
from settlement.models import SeriesBlock
from settlement.vocabulary import JAPAN, days_between

ORDER = 38  # Before the final readings are loaded, which these forecasts could not have known.
DAY = timedelta(days=1)
RECORDED = 14 * DAY
UPDATES = (time(5, 30), time(11, 30), time(17, 30))


def load_temperatures(demo: Demo, first: date) -> None:
    """Each day has a weather forecast, which is off by about a degree. Past days have what was observed."""
    sheets, blocks = Sheets(), SeriesBlock.objects.filter(kind=TEMPERATURES.name, shelf=demo.area)
    latest: date | None = blocks.aggregate(last=Max("date"))["last"]
    if latest and latest >= demo.today + 2 * DAY:
        return
    for day in days_between(max(first, latest - 2 * DAY) if latest else first, demo.today + 2 * DAY):
        rng = default_rng([20, day.toordinal()])
        observed = Weather(day, rng).degrees(rng)
        sheets.add(
            TEMPERATURES, (demo.area, day, EXPECTED), whole(PER_DEGREE * (observed + drift(rng, 1)[0]))
        )
        if day < demo.today:
            sheets.add(TEMPERATURES, (demo.area, day, OBSERVED), whole(PER_DEGREE * observed))
    sheets.load(demo, demo.at(demo.today, 5))


def forecast_up_to_now(demo: Demo, recorded: Collection[str]) -> None:
    """Only the `recorded` contracts get past forecasts."""
    latest: datetime | None = Forecast.objects.aggregate(last=Max("made_at"))["last"]
    days = days_between(demo.today - RECORDED - DAY, demo.today)
    moments = (datetime.combine(day, at, JAPAN) for day in days for at in UPDATES)
    if missed := [at for at in moments if at < demo.now and (latest is None or at > latest)]:
        make_past_forecasts(missed, [demo.area], recorded)
    make_forecasts(now=demo.now)


def keep_current(demo: Demo) -> None:
    load_temperatures(demo, demo.month(-1))
    forecast_up_to_now(demo, [demo.market.first_demand_contract, first_membership().contract])


fill = keep_current
