"""How a user's plans stand over some days, and how the month is turning out."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Count, TextChoices
from django.utils.translation import pgettext_lazy

from negawatt.queries.trade_types import is_measured
from portal.access import viewer_of, visible
from portal.models import User
from portal.models.drafts import Draft
from settlement.calc.amounts import Amounts
from settlement.calc.price_bases import PriceBasis
from settlement.formats.reports.filled import FilledShare
from settlement.models import Contract, Mismatch, MismatchState, PlanVersion, Run
from settlement.queries.bases import Basis, days_of
from settlement.queries.basis_lines import basis_lines
from settlement.queries.changes import latest_number
from settlement.queries.charges import Account, charge_lines
from settlement.queries.deadlines import Deadline, DeadlineKind, next_deadline
from settlement.queries.filled import filled_shares
from settlement.queries.master import Master
from settlement.queries.plan_history import PlanKey, Version, histories, latest
from settlement.queries.unconfirmed import unconfirmed_kwh
from settlement.vocabulary import ContractKind, StageName


class State(TextChoices):
    DUE = "due", pgettext_lazy("plan", "Not submitted")
    OVERDUE = "overdue", pgettext_lazy("plan", "Overdue")
    MISSED = "missed", pgettext_lazy("plan", "No plan")
    MISMATCHED = "mismatched", pgettext_lazy("plan", "Does not match")
    CORRECTED = "corrected", pgettext_lazy("plan", "Corrected by rule")
    WAITING = "waiting", pgettext_lazy("plan", "Submitted, waiting")
    SUBMITTED = "submitted", pgettext_lazy("plan", "Submitted")
    NOT_NEEDED = "not_needed", pgettext_lazy("plan", "Not needed")


@dataclass(frozen=True)
class PlanStatus:
    contract: Contract
    date: date
    deadline: Deadline | None
    version: Version | None
    has_draft: bool
    mismatches: Counter[str]  # By state.
    is_optional: bool = False  # The contract plans only on the day of an event.

    @property
    def has_plan(self) -> bool:
        return bool(self.version and self.version.lines)

    @property
    def state(self) -> State:
        if not self.has_plan:
            if self.is_optional:
                return State.NOT_NEEDED
            if self.deadline is None:
                return State.MISSED
            return State.OVERDUE if self.deadline.kind == DeadlineKind.GATE_CLOSURE else State.DUE
        by_mismatch = (
            (MismatchState.OPEN, State.MISMATCHED),
            (MismatchState.CORRECTED, State.CORRECTED),
            (MismatchState.WAITING, State.WAITING),
        )
        return next((state for mismatch, state in by_mismatch if self.mismatches[mismatch]), State.SUBMITTED)


def held_on(user: User, day: date) -> list[Contract]:
    """Returns the contracts that are settled on a day and held by a party whose staff the user is."""
    holdings = (held for held in viewer_of(user).staff_holdings if not held.contract.is_external)
    return [row for row, first, last in holdings if first <= day <= last and row.covers(day)]


def plan_statuses(user: User, days: Sequence[date], *, now: datetime) -> dict[PlanKey, PlanStatus]:
    """Returns the status of the plan for each contract that the user's parties hold on each day."""
    held = [(contract, day) for day in days for contract in held_on(user, day)]
    chosen = {"contract__in": {contract.contract for contract, _ in held}, "date__in": days}
    # What is read for another holder's day is never used: only the days in `held` are looked up.
    versions = histories(PlanVersion.objects.filter(**chosen))
    drafts = set(visible(user, Draft).filter(date__in=days).values_list("contract", "date"))
    mismatches: dict[PlanKey, Counter[str]] = defaultdict(Counter)
    counts = Mismatch.objects.filter(**chosen).values_list("contract", "date", "state").annotate(Count("pk"))
    for code, day, state, count in counts:
        mismatches[code, day][state] = count
    master = Master(latest_number())
    deadlines = {key: next_deadline(master, *key, now) for key in {(c.area, day) for c, day in held}}
    statuses = {}
    for contract, day in held:
        key = contract.contract, day
        version = latest(versions.get(key, ()))
        statuses[key] = PlanStatus(
            contract,
            day,
            deadlines[contract.area, day],
            version,
            key in drafts,
            mismatches[key],
            contract.kind == ContractKind.SUPPRESSION and is_measured(master, *key),
        )
    return statuses


class MonthSoFar(NamedTuple):
    contract: str
    last_date: date
    amounts: Amounts
    unbilled: Amounts | None  # The kWh of 特例③ groups, which are no part of `amounts`.
    filled: FilledShare | None
    unconfirmed_kwh: int

    @property
    def net_yen(self) -> int:
        """Returns the net amount without its sign."""
        return abs(self.amounts.net_yen)


def month_so_far(user: User, today: date) -> list[MonthSoFar]:
    """Returns each contract's amounts for this month, taking each day from its latest published stage."""
    viewer, first = viewer_of(user), today.replace(day=1)
    contracts = {holding.contract.contract: holding.contract.area for holding in viewer.staff_holdings}
    runs = list(Run.objects.filter(area__in=contracts.values(), first_date__lte=today, last_date__gte=first))
    bases = []
    for area in set(contracts.values()):
        days: dict[date, Run] = {}
        for stage in StageName.values:
            days |= Basis.latest(runs, area=area, stage=stage, first=first, last=today).runs
        bases.append(Basis(area, "", days))
    run_days, lines = days_of(bases).defer("prices"), defaultdict(list)
    for line in charge_lines(run_days, contracts):
        if not line.account.member and line.account.holder in viewer.staff_of:
            lines[line.account].append(line)
    if not lines:
        return []
    filled, unconfirmed = filled_shares(run_days), unconfirmed_kwh(run_days)
    unbilled: dict[Account, list[Amounts]] = defaultdict(list)
    for (code, holder, _), parts in basis_lines(run_days, contracts).items():
        unbilled[Account(code, holder)] += [
            part.amounts for part in parts if part.basis == PriceBasis.UNPRICED
        ]
    return [
        MonthSoFar(
            account.contract,
            own[-1].last_date,
            Amounts.total(Amounts(line.shortage, line.surplus) for line in own),
            Amounts.total(unbilled[account]) if unbilled[account] else None,
            filled.get(account),
            unconfirmed[account],
        )
        for account, own in lines.items()
    ]
