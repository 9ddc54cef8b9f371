"""Last month through all three stages, and this month's early report so far."""

from datetime import timedelta

from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from settlement.vocabulary import StageName, days_between, month_end

ORDER = 40


def fill(demo: Demo) -> None:
    first, this_month = demo.month(-1), demo.month(0)
    last = month_end(first)
    days = [demo.market.day(day) for day in days_between(first, last)]
    demo.settle(first, last, StageName.SOKUHO, at=demo.at(this_month.replace(day=2)))
    for name, stage, day in (("meters_final", StageName.KAKUHO, 5), ("prices_final", StageName.SHUSEIHO, 20)):
        at = demo.at(this_month.replace(day=day))
        import_tables([(name, tables[name]) for tables in days], now=at, actor=demo.actor())
        demo.settle(first, last, stage, at=at)
    if demo.today > this_month:
        demo.settle(this_month, demo.today - timedelta(days=1), StageName.SOKUHO, at=demo.at(demo.today, 6))
