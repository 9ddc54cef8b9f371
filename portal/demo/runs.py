"""Last month through all three stages, and this month's early report so far."""

from datetime import date, datetime, timedelta

from billing.parameters import SOKUHO_FILLS_GAPS
from portal.demo.corrected_plans import load_corrected_plans
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from settlement.formats.layouts import METERS, PARAMETERS
from settlement.operations.withdrawing import withdraw_series
from settlement.queries.series_kinds import KINDS
from settlement.vocabulary import StageName, days_between, month_end

ORDER = 40
DAY = timedelta(days=1)


def fill(demo: Demo) -> None:
    first, this_month = demo.month(-1), demo.month(0)
    last = month_end(first)
    days = [demo.market.day(day) for day in days_between(first, last)]
    _fill_on_schedule(demo, first)
    _settle_with_a_gap(demo, first, last, at=demo.at(this_month.replace(day=2)))
    for name, stage, day in (("meters_final", StageName.KAKUHO, 5), ("prices_final", StageName.SHUSEIHO, 20)):
        at = demo.at(this_month.replace(day=day))
        import_tables([(name, tables[name]) for tables in days], now=at, actor=demo.actor())
        if stage == StageName.SHUSEIHO:
            load_corrected_plans(demo, first, at)
        demo.settle(first, last, stage, at=at)
    if demo.today > this_month:
        _settle_with_a_gap(demo, this_month, demo.today - DAY, at=demo.at(demo.today, 6))


def _fill_on_schedule(demo: Demo, first: date) -> None:
    """Otherwise the scheduled early reports would stop at the gap, once the demo is some days old."""
    row = SOKUHO_FILLS_GAPS.name, demo.area, "1", str(first), "デモ用の設定"
    import_tables([(PARAMETERS.name, Table(PARAMETERS.names, [row]))], now=demo.at(first), actor=demo.actor())


def _settle_with_a_gap(demo: Demo, first: date, last: date, *, at: datetime) -> None:
    """One of the supplier's customers loses a day's estimate, which the early report then has to fill."""
    meters = next(kind for kind in KINDS if kind.layout is METERS)
    row = demo.market.master()["supply_points"].rows[1][0], max(first, last - 2 * DAY), "estimate"
    reason = "計量器の通信障害により、推定値が異常なため取消"
    withdraw_series(meters, row, actor=demo.actor(), now=at, reason=reason)
    demo.settle(first, last, StageName.SOKUHO, at=at, fills_gaps=True)
