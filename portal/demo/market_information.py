"""Generated figures for the market page: the last week's, and forecasts for the days that have plans.

The demo's area is as large as its few parties, so their plans are the measure of its totals.
"""

from collections.abc import Callable
from datetime import date, timedelta

import numpy as np
from django.db.models import Max

from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market.layout import SOURCES
from portal.demo.market.shapes import bell, drift
from portal.demo.market.table import Table, whole
from portal.demo.prices.sheets import Sheets
from pricing.calc.formula import KW_PER_KWH
from pricing.formats import market
from pricing.queries.market.plan_history import PlanHistory
from settlement.calc.arrays import SLOTS, Ints
from settlement.models import SeriesBlock
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import days_between

ORDER = 28
DAY = timedelta(days=1)
NEIGHBOUR = "tohoku"
ERRORS = {market.WEEK_AHEAD: 0.06, market.DAY_AHEAD: 0.03, market.SAME_DAY: 0.015}
SOLAR, WIND = (source.name for source in SOURCES[-2:])


def fill(demo: Demo) -> None:
    plants = demo.market.master()["plants"]
    sources = {SOLAR: "solar", WIND: "wind"}
    rows = [(*row, word) for row in plants.rows for name, word in sources.items() if name in row[1]]
    table = Table((*plants.columns, "energy_source"), rows)
    import_tables([("plants", table)], now=demo.at(demo.month(-3)))
    keep_current(demo)


def keep_current(demo: Demo) -> None:
    master = Master(latest_number())

    def planned(day: date) -> Ints:
        kwh = PlanHistory(master, demo.area, day).by_party(master.as_of, next_day=False)
        kw: Ints = kwh.sum(axis=1) * KW_PER_KWH
        return kw

    add_days(demo, planned, market.EDITIONS[:2])  # The same day's margin comes from the units.


def add_days(demo: Demo, totals: Callable[[date], Ints], margin_editions: tuple[str, ...]) -> None:
    """`totals` gives the kW, shaped (TOTALS, 48), around which a day's figures lie."""
    loaded = SeriesBlock.objects.filter(kind=market.FREE_CAPACITY.name, change__number__isnull=False)
    last: date = loaded.filter(date__lte=demo.today + DAY).aggregate(last=Max("date"))["last"] or date.min
    days = days_between(max(last + DAY, demo.today - 6 * DAY), demo.today + DAY)
    sheets = Sheets()
    for day in days:
        _add_day(sheets, demo.area, day, totals(day), margin_editions)
    if days:
        sheets.load(demo, demo.now - timedelta(minutes=1))


def _add_day(sheets: Sheets, area: str, day: date, totals: Ints, margin_editions: tuple[str, ...]) -> None:
    """Actuals are made for the whole day at once. The page shows each slot's when it has ended."""
    rng = np.random.default_rng([17, day.toordinal()])
    for total, kw in zip(market.TOTALS, totals, strict=True):
        actual = kw * (1 + 0.03 * drift(rng, 1)[0])
        sheets.add(market.AREA_ACTUALS, (area, day, total), whole(actual))
        for edition, error in ERRORS.items():
            if total == market.DEMAND or edition != market.WEEK_AHEAD:
                forecast = whole(actual * (1 + error * drift(rng, 1)[0]))
                sheets.add(market.AREA_FORECASTS, (area, day, total, edition), forecast)
    for edition in margin_editions:
        percent = 24 - rng.uniform(14, 19) * bell(18, 1.8) - 8 * bell(9, 1.6) + drift(rng, 1)[0]
        sheets.add(market.MARGIN_FORECASTS, (area, day, edition), whole(100 * percent) * 10)
    flow = 30_000 * (bell(12, 3) + 0.1 * np.abs(drift(rng, 1)[0]))
    sheets.add(market.FREE_CAPACITY, (NEIGHBOUR, area, day), whole(np.maximum(30_000 - flow, 0)))
    sheets.add(market.FREE_CAPACITY, (area, NEIGHBOUR, day), whole(20_000 + flow))
    sheets.add(market.OUTAGES, (area, day, "架空火力 1号", "planned_outage"), np.full(SLOTS, 35_000))
    if day.day % 2:
        lost = np.where(np.arange(SLOTS) >= rng.integers(10, 30), 8_000, 0)
        sheets.add(market.OUTAGES, (area, day, "架空水力 2号", "reduced_output"), lost)
