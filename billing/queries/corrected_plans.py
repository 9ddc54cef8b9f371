"""Whether OCCTO's corrected plans for a month have come, and which of them a run was settled on."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from enum import Enum, auto
from typing import NamedTuple

from django.utils.translation import gettext_noop

from billing.models import BilledMonth
from billing.parameters import AWAITS_CORRECTED_PLANS, NO_CORRECTED_PLANS, is_on
from billing.queries.finality import day_ranges
from settlement.formats.layouts import CORRECTED_PLANS
from settlement.models import Parameter, Run
from settlement.problems import Problem
from settlement.queries.master import Master
from settlement.queries.series import Partition, Partitions
from settlement.queries.statements import months_between
from settlement.vocabulary import StageName, days_between, month_end

AWAITED = gettext_noop(
    "The corrected report for %(month)s waits for OCCTO's corrected plans, and none is loaded. Import them. "
    "If OCCTO sent none, record that on the month's timeline, or set the parameter %(parameter)s to 1 "
    "from %(first)s. A trial is possible meanwhile."
)
BILL_AWAITS = gettext_noop(
    "The bill for %(month)s waits for OCCTO's corrected plans, and none is loaded. Import them. "
    "If OCCTO sent none, record that on the month's timeline."
)


class Arrival(Enum):
    LOADED = auto()
    NONE_SENT = auto()  # A clerk says so.
    AWAITED = auto()  # 修正報 cannot go on.
    OPEN = auto()  # None has come, and nothing waits for any.


def _partitions(area: str, month: date, as_of: int) -> list[Partition]:
    among = Partitions(month, month_end(month), as_of)
    return [Partition(CORRECTED_PLANS, area, day, as_of, among) for day in days_between(month, among.last)]


def none_sent_row(master: Master, area: str, month: date) -> Parameter | None:
    """Returns the row that says whether OCCTO sent none. Unlike other parameters, it ends with its month."""
    rows = master.by(Parameter, "parameter").get(NO_CORRECTED_PLANS.name, ())
    of_month = (row for row in rows if row.area in ("", area) and row.valid_from.replace(day=1) == month)
    return max(of_month, key=lambda row: (row.area != "", row.valid_from), default=None)


def arrival(master: Master, area: str, month: date, among: Partitions | None = None) -> Arrival:
    """`among` spares a query for each of many months."""
    among = among or Partitions(month, month_end(month), master.as_of)
    days = (day for day in among.refs(CORRECTED_PLANS, area) if day.replace(day=1) == month)
    if any(Partition(CORRECTED_PLANS, area, day, master.as_of, among).sheets() for day in days):
        return Arrival.LOADED
    if (row := none_sent_row(master, area, month)) and row.value:
        return Arrival.NONE_SENT
    is_awaited = is_on(master, AWAITS_CORRECTED_PLANS, area, month)
    if is_awaited and not BilledMonth.objects.filter(area=area, month=month).exists():
        return Arrival.AWAITED
    return Arrival.OPEN


def _is_awaited(master: Master, area: str, month: date) -> bool:
    is_switched_on = is_on(master, AWAITS_CORRECTED_PLANS, area, month)  # Spares reading the month's plans.
    return is_switched_on and arrival(master, area, month) is Arrival.AWAITED


def awaited_plans(run: Run, as_of: int) -> list[Problem]:
    """Says how to go on, for each month in which a run must wait for corrected plans."""
    if run.stage != StageName.SHUSEIHO or run.is_trial or run.published_at:
        return []
    master = Master(as_of)
    return [
        Problem.of(AWAITED, month=f"{month:%Y-%m}", parameter=NO_CORRECTED_PLANS.name, first=month)
        for month in months_between(run.first_date, run.last_date)
        if _is_awaited(master, run.area, month)
    ]


def awaited_for_bill(area: str, month: date, as_of: int) -> list[Problem]:
    """A first bill waits too, since its 修正報 may have been published before the wait began."""
    is_awaited = _is_awaited(Master(as_of), area, month)
    return [Problem.of(BILL_AWAITS, month=f"{month:%Y-%m}")] if is_awaited else []


class ContractDays(NamedTuple):
    contract: str
    dates: list[date]

    @property
    def days(self) -> str:
        return day_ranges(self.dates)


class PlanUse(NamedTuple):
    run: Run | None  # The month's last published 修正報.
    used: list[ContractDays]
    pending: list[ContractDays]  # Loaded, replaced or withdrawn since that run, or loaded if there is none.


def _changed(area: str, month: date, since: int, as_of: int) -> Iterator[tuple[str, date]]:
    for before, after in zip(_partitions(area, month, since), _partitions(area, month, as_of), strict=True):
        if before.refs != after.refs:
            old, new = before.sheets(), after.sheets()
            for contract in old.keys() | new.keys():
                if contract not in new or not new[contract].equals(old.get(contract)):
                    yield contract, after.date


def plan_use(
    area: str, month: date, run: Run | None, as_of: int, may_see: Callable[[str, date], bool]
) -> PlanUse:
    def by_contract(pairs: Iterable[tuple[str, date]]) -> list[ContractDays]:
        dates = defaultdict(list)
        for contract, day in sorted(pairs):
            if may_see(contract, day):
                dates[contract].append(day)
        return [ContractDays(*item) for item in dates.items()]

    days = run.days.values_list("date", "result__corrected_contracts") if run else ()
    used = ((contract, day) for day, contracts in days for contract in contracts or ())
    return PlanUse(run, by_contract(used), by_contract(_changed(area, month, run.as_of if run else 0, as_of)))
