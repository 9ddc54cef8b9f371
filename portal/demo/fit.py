"""FIT groups from two months ago on, their prices, and the TSO's figures for the coming days' 特例① plans."""

from datetime import date, timedelta

from django.db.models import Max
from numpy.random import default_rng

from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.prices.exchange import add_spot
from portal.demo.prices.sheets import Sheets
from portal.workflows.fit.notices import tell_of_fit_figures
from settlement.formats.layouts import FIT_FIGURES, GROUPS
from settlement.models import Group, SeriesBlock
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
    groups = set(
        Group.in_force().filter(scheme__in=SCHEMES[:2]).values_list("group", flat=True),
    )
    last: date | None = SeriesBlock.objects.filter(kind=FIT_FIGURES.name).aggregate(last=Max("date"))["last"]
    days = days_between(max(last + DAY, demo.today) if last else demo.today, demo.today + DAY)
    for day in days if groups else ():
        plans = demo.market.day(day)["plans"]
        assert plans.values is not None
        lines = [n for n, row in enumerate(plans.rows) if row[2] == "generation" and row[3] in groups]
        earlier, later = (100, 90) if day > demo.today else (110, 100)
        for notice, percent, at in (
            (FitNotice.TWO_DAYS_BEFORE, earlier, demo.at(day - 2 * DAY, 16)),
            (FitNotice.DAY_BEFORE, later, demo.at(day - DAY, 6)),
        ):
            rows = [(*plans.rows[n][3:5], str(day), notice.value) for n in lines]
            table = Table(FIT_FIGURES.names, rows, plans.values[lines] * percent // 100)
            import_tables([(FIT_FIGURES.name, table)], now=at, actor=demo.actor())
    tell_of_fit_figures(demo.now)
