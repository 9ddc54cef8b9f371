"""The versions of plans, and who sent them when."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import QuerySet

from settlement.calc.plan_edits import as_one_plan
from settlement.calc.plans import Plan, Submission
from settlement.formats.storage.blocks import unpack
from settlement.models import PlanVersion
from settlement.models.changes import ChangeKind
from settlement.models.series import BY_ARRIVAL, NOT_YET, visible_at
from settlement.queries.compiled import CompiledQuery

PlanKey = tuple[str, date]  # Contract and delivery day.
RECENT = timedelta(days=7)


class Version(NamedTuple):
    contract: str
    date: date
    first_slot: int
    lines: int  # 0 where a clerk withdrew the plan.
    since: int  # For a repeat, the change that made it a version.
    number: int  # The change's, which is also the receipt's.
    kind: str
    sender: str
    received_at: datetime
    withdrawn_in: int | None
    ordinal: int  # 1 for the first version of a contract's day.

    @property
    def is_submission(self) -> bool:
        return self.kind == ChangeKind.SUBMISSION


def _outlines(rows: QuerySet[PlanVersion]) -> QuerySet[PlanVersion, tuple[Any, ...]]:
    change = (f"change__{name}" for name in ("number", "kind", "sender", "received_at", "withdrawn_in"))
    published = rows.filter(change__number__isnull=False).order_by(*BY_ARRIVAL)
    return published.values_list("contract", "date", "first_slot", "lines", "since", *change)


_OUTLINES = CompiledQuery(
    lambda codes, days: _outlines(PlanVersion.objects.filter(contract__in=codes, date__in=days)),
    ["code"],
    [date.min],
    constants=[NOT_YET],
)


def _by_plan(outlines: Iterable[tuple[Any, ...]]) -> dict[PlanKey, list[Version]]:
    by_plan: dict[PlanKey, list[Version]] = defaultdict(list)
    for row in outlines:
        by_plan[row[:2]].append(Version._make((*row, len(by_plan[row[:2]]) + 1)))
    return dict(by_plan)


def histories(rows: QuerySet[PlanVersion]) -> dict[PlanKey, list[Version]]:
    """Returns each plan's versions, oldest first and withdrawn ones included, without reading their lines."""
    return _by_plan(_outlines(rows))


def histories_of(keys: Collection[PlanKey]) -> dict[PlanKey, list[Version]]:
    by_plan = _by_plan(_OUTLINES.rows({key[0] for key in keys}, {key[1] for key in keys}))
    return {key: by_plan.get(key, []) for key in keys}


def latest(history: Sequence[Version]) -> Version | None:
    return next((version for version in reversed(history) if version.withdrawn_in is None), None)


def submissions_by_day(rows: QuerySet[PlanVersion], as_of: int) -> dict[PlanKey, list[Submission]]:
    """Returns each plan's submissions, oldest first, from the last one that replaced the whole day."""
    return _submissions(rows.filter(visible_at(as_of)))


def _submissions(rows: QuerySet[PlanVersion]) -> dict[PlanKey, list[Submission]]:
    blocks: dict[PlanKey, list[tuple[bytes | memoryview, int]]] = defaultdict(list)
    ordered = rows.order_by(*BY_ARRIVAL)
    for contract, day, block, first_slot in ordered.values_list("contract", "date", "block", "first_slot"):
        if first_slot == 0:
            blocks[contract, day].clear()
        blocks[contract, day].append((block, first_slot))
    return {
        key: [Submission(Plan(*unpack(b)), first) for b, first in stored] for key, stored in blocks.items()
    }


def plan_of(version: Version) -> Plan:
    """Returns the whole day's plan as it stood once this version had arrived."""
    key = version.contract, version.date
    history = histories_of([key])[key]
    so_far = history[: [other.number for other in history].index(version.number) + 1]
    numbers = [v.number for v in so_far if v.withdrawn_in is None or v.withdrawn_in > version.number]
    rows = PlanVersion.objects.filter(contract=key[0], date=key[1], change__number__in=numbers)
    return as_one_plan(_submissions(rows)[key])


def recent_plans(
    rows: QuerySet[PlanVersion], contracts: Collection[str], days: Collection[date], as_of: int
) -> dict[PlanKey, Plan]:
    """Returns the plans of the week before each of these days, oldest first, from among `rows`."""
    wanted = {day - timedelta(days=back) for day in days for back in range(1, RECENT.days + 1)}
    by_plan = submissions_by_day(rows.filter(contract__in=contracts, date__in=wanted), as_of)
    plans = {key: as_one_plan(by_plan[key]) for key in sorted(by_plan)}
    return {key: plan for key, plan in plans.items() if plan.labels}
