"""Which of an area's days are worth estimating. The rules are our own choice.

A day that only lacks its file of plans, or of readings, would be settled as one huge imbalance.
"""

from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

from django.utils.translation import gettext_noop

from billing.queries.finality import day_ranges
from portal.queries.company.records import Lack, Need
from settlement.calc.filling import LOOK_BACK_DAYS
from settlement.formats.layouts import METERS
from settlement.models import Contract, PlanVersion, SeriesBlock
from settlement.models.changes import ChangeKind
from settlement.models.series import BY_ARRIVAL, visible_at
from settlement.problems import Problem
from settlement.queries.series import meter_partition
from settlement.vocabulary import NO, ContractKind, days_between, month_end

NO_PLANS = gettext_noop("No plans are loaded for %(days)s.")
NO_PLAN_OF = gettext_noop("%(contract)s has no plan for %(days)s, so it is settled as if it had sent none.")


class MonthDays(NamedTuple):
    wanted: list[date]
    lacks: list[Lack]


class AreaDays:
    """The delivered days on which an area's own contracts have plans or readings."""

    def __init__(self, area: str, as_of: int, today: date) -> None:
        self._yesterday = today - timedelta(days=1)
        self._contracts = list(Contract.as_of(as_of).filter(area=area, external=NO))
        self._planned = _planned_contracts({row.contract for row in self._contracts}, as_of)
        shelves = [meter_partition(area, quality) for quality in ("estimate", "final")]
        blocks = SeriesBlock.objects.filter(visible_at(as_of), kind=METERS.name, shelf__in=shelves)
        sent = blocks.exclude(change__kind=ChangeKind.WITHDRAWAL)
        self._read = set(sent.values_list("date", flat=True).distinct())

    def months(self) -> set[date]:
        return {day.replace(day=1) for day in {*self._planned, *self._read} if day <= self._yesterday}

    def has_readings(self, day: date) -> bool:
        return day in self._read

    def has_readings_to_fill_from(self, day: date) -> bool:
        return not self._read.isdisjoint(days_between(day - timedelta(days=LOOK_BACK_DAYS), day))

    def is_whole(self, month: date, days: list[date]) -> bool:
        """Returns whether these are all the days of a month on which the company has a contract."""
        every = days_between(month, month_end(month))
        return days == [day for day in every if any(row.covers(day) for row in self._contracts)]

    def of_month(self, month: date) -> MonthDays:
        """Wants each day with a plan, and each day that was missed between others, as the TSO bills it."""
        days = days_between(month, min(month_end(month), self._yesterday))
        has_plans = any(day in self._planned for day in days)
        first, last = min(self._planned, default=date.max), max(self._planned, default=date.min)
        wanted, unplanned, missed = [], [], defaultdict(list)
        for day in days:
            if not (valid := [row for row in self._contracts if row.covers(day)]):
                continue
            # A suppression contract has a plan only on the days of its events.
            daily = {row.contract for row in valid if row.kind != ContractKind.SUPPRESSION}
            if has_plans and (first <= day <= last or not daily):
                wanted.append(day)
                for contract in daily - self._planned.get(day, set()):
                    missed[contract].append(day)
            elif daily:
                unplanned.append(day)
        lacks = [Lack.doubt(Need.PLANS, NO_PLAN_OF, *of_contract) for of_contract in sorted(missed.items())]
        if unplanned:
            lacks.insert(0, Lack(Need.PLANS, Problem.of(NO_PLANS, days=day_ranges(unplanned)), stops=True))
        return MonthDays(wanted, lacks)


def _planned_contracts(contracts: set[str], as_of: int) -> dict[date, set[str]]:
    versions = PlanVersion.objects.filter(visible_at(as_of), contract__in=contracts).order_by(*BY_ARRIVAL)
    planned: dict[date, set[str]] = defaultdict(set)
    for day, contract, kind in versions.values_list("date", "contract", "change__kind"):
        if kind == ChangeKind.WITHDRAWAL:
            planned[day].discard(contract)
        else:
            planned[day].add(contract)
    return {day: codes for day, codes in planned.items() if codes}
