"""Last month through all three stages, and this month's early report so far."""

from datetime import date, timedelta

from portal.demo.corrected_plans import load_corrected_plans
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from settlement.formats.layouts import METERS
from settlement.operations.withdrawing import withdraw_series
from settlement.queries.series_kinds import KINDS
from settlement.vocabulary import StageName, days_between, month_end

ORDER = 40
DAY = timedelta(days=1)


def fill(demo: Demo) -> None:
    first, this_month = demo.month(-1), demo.month(0)
    last = month_end(first)
    days = [demo.market.day(day) for day in days_between(first, last)]
    demo.settle(first, last, StageName.SOKUHO, at=demo.at(this_month.replace(day=2)))
    for name, stage, day in (("meters_final", StageName.KAKUHO, 5), ("prices_final", StageName.SHUSEIHO, 20)):
        at = demo.at(this_month.replace(day=day))
        import_tables([(name, tables[name]) for tables in days], now=at, actor=demo.actor())
        if stage == StageName.SHUSEIHO:
            load_corrected_plans(demo, first, at)
        demo.settle(first, last, stage, at=at)
    if demo.today > this_month:
        _lose_a_reading(demo, max(this_month, demo.today - 3 * DAY))
        demo.settle(
            this_month, demo.today - DAY, StageName.SOKUHO, at=demo.at(demo.today, 6), fills_gaps=True
        )


def _lose_a_reading(demo: Demo, day: date) -> None:
    """A day's estimate for one of the supplier's customers, which the early report then has to fill."""
    meters = next(kind for kind in KINDS if kind.layout is METERS)
    row = demo.market.master()["supply_points"].rows[1][0], day, "estimate"
    reason = "計量器の通信障害により、速報値が異常なため取消し"
    withdraw_series(meters, row, actor=demo.actor(), now=demo.at(demo.today, 5), reason=reason)
