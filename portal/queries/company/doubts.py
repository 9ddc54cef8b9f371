"""Days that are estimated without an input whose absence may put the amount far off."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from django.conf import settings
from django.utils.translation import gettext_noop

from portal.models import EstimatedMonth
from portal.queries.company.records import Lack, Need
from portal.queries.company.trades import MonthTrades
from settlement.calc.plan_edits import line_keys
from settlement.calc.plans import Item
from settlement.formats.reports.statements import Statement
from settlement.models import Contract, RunDay
from settlement.queries.filled import point_counts
from settlement.queries.master import Master
from settlement.vocabulary import NO

NO_RESULTS = gettext_noop(
    "%(contract)s has no exchange results for %(days)s, so its trades on the exchange count as 0. "
    "If the bids failed, load rows of zeros."
)
NO_CROSSING = gettext_noop(
    "%(contract)s has no interconnection plan for %(days)s, so its trades across areas count as 0."
)
NO_POINTS = gettext_noop(
    "%(contract)s has a plan but no supply point or plant for %(days)s, so its actual volume counts as 0."
)


def doubts(master: Master, month: date, early: Mapping[date, RunDay]) -> Iterator[Lack]:
    """`early` has the days of 速報, which know how many points each contract has."""
    points: dict[str, dict[date, int]] = defaultdict(dict)
    own = {code for code, external in master.values(Contract, "contract", "external") if external == NO}
    for day, run_day in early.items():
        for account, count in point_counts(run_day.point_counts or b"").items():
            if account.contract in own and not account.member:
                points[account.contract][day] = count
    trades = MonthTrades(master, month, list(points))

    def expects_readings(contract: str, day: date) -> bool:
        plan = trades.plan(contract, day)
        lines = zip(line_keys(plan), plan.kwh, strict=True)
        return any(key.item in (Item.DEMAND, Item.GENERATION) and kwh.any() for key, kwh in lines)

    for contract, counts in sorted(points.items()):
        on_exchange, across = trades.unbacked(contract, counts)
        unmetered = {day for day, count in counts.items() if not count and expects_readings(contract, day)}
        for need, message, days in (
            (Need.RESULTS, NO_RESULTS, set().union(*on_exchange.values())),
            (Need.RESULTS, NO_CROSSING, set().union(*across.values())),
            (Need.POINTS, NO_POINTS, unmetered),
        ):
            if days:
                yield Lack.doubt(need, message, contract, days)


def stored_lacks(area: str, month: date) -> list[Lack]:
    stored = EstimatedMonth.objects.filter(area=area, month=month).values_list("lacks", flat=True)
    return list(map(Lack.from_json, stored.first() or ()))


def contract_doubts(area: str, contract: str, month: date) -> list[Lack]:
    lacks = stored_lacks(area, month) if settings.IS_PARTICIPANT else []
    return [lack for lack in lacks if lack.doubted and lack.contract == contract]


def doubted_days(area: str, contract: str, first: date, last: date) -> list[date]:
    """Returns those of a period within one month. Whoever may read an amount may know this of it."""
    days = {day for lack in contract_doubts(area, contract, first.replace(day=1)) for day in lack.doubted}
    return sorted(day for day in days if first <= day <= last)


def with_doubts(statement: Statement) -> Statement:
    days = doubted_days(statement.area, statement.contract, statement.first_date, statement.last_date)
    return replace(statement, doubted_days=days) if days else statement
