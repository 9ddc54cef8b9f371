"""FIT groups from two months ago on, their prices, and the TSO's figures for the coming days' 特例① plans."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from django.db.models import Max
from numpy.random import default_rng

from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.prices.exchange import add_spot
from portal.demo.prices.sheets import Sheets
from portal.workflows.fit.notices import tell_of_fit_figures
from settlement.calc.plan_edits import as_one_plan
from settlement.calc.plans import Item, Line
from settlement.formats.layouts import FIT_FIGURES, GROUPS
from settlement.models import Group, SeriesBlock
from settlement.queries.changes import latest_number
from settlement.queries.plans import submissions
from settlement.vocabulary import FitNotice, Scheme, days_between, month_end

ORDER = 22
DAY = timedelta(days=1)
SCHEMES = (Scheme.FIT1, Scheme.FIT1_LEGACY, Scheme.FIT2, Scheme.FIT3)


def fill(demo: Demo) -> None:
    first, sheets = demo.month(-2), Sheets()
    renewable = [row for row in demo.market.master()["groups"].rows if "再エネ" in row[2]]
    rows = [(*row, str(first), scheme.value) for row, scheme in zip(renewable, SCHEMES, strict=False)]
    import_tables([("groups", Table(GROUPS.names, rows))], now=demo.at(first - 10 * DAY), actor=demo.actor())
    for day in days_between(first, month_end(first)):  # Later days have theirs with the price calculation's.
        prices = demo.market.day(day)["prices_final"].values
        assert prices is not None
        add_spot(sheets, day, prices[0], default_rng([6, day.toordinal()]))
    sheets.load(demo, demo.at(month_end(first)))
    keep_current(demo)


def keep_current(demo: Demo) -> None:
    """Today's plans have taken the figures up. Tomorrow's still have the earlier ones, which were higher."""
    rows = Group.in_force().filter(scheme__in=SCHEMES[:2])
    contracts = dict(rows.values_list("group", "contract"))
    last: date | None = SeriesBlock.objects.filter(kind=FIT_FIGURES.name).aggregate(last=Max("date"))["last"]
    for day in days_between(max(last + DAY, demo.today) if last else demo.today, demo.today + DAY):
        lines = [
            line
            for history in submissions(set(contracts.values()), day, latest_number()).values()
            for line in as_one_plan(history).lines()
            if line.item == Item.GENERATION and line.group in contracts
        ]
        if lines:
            _load_figures(demo, day, lines)
    tell_of_fit_figures(demo.now)


def _load_figures(demo: Demo, day: date, lines: Sequence[Line]) -> None:
    earlier, later = (100, 90) if day > demo.today else (110, 100)
    for notice, percent, at in (
        (FitNotice.TWO_DAYS_BEFORE, earlier, demo.at(day - 2 * DAY, 16)),
        (FitNotice.DAY_BEFORE, later, demo.at(day - DAY, 6)),
    ):
        rows = [(line.group, line.point, str(day), notice.value) for line in lines]
        table = Table(FIT_FIGURES.names, list(rows), np.array([line.kwh for line in lines]) * percent // 100)
        import_tables([(FIT_FIGURES.name, table)], now=at, actor=demo.actor())
