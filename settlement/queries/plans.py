"""Reading submitted plans."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

from django.db.models import QuerySet, Sum

from settlement.calc.plans import Item, Plan, Submission
from settlement.formats.storage.blocks import unpack_many
from settlement.models import Contract, PlanVersion
from settlement.models.series import BY_ARRIVAL, NOT_YET, visible_at
from settlement.queries.compiled import CompiledQuery
from settlement.queries.master import FEW


def _of_day(day: date, as_of: int) -> QuerySet[PlanVersion]:
    return PlanVersion.objects.filter(visible_at(as_of), date=day).order_by(*BY_ARRIVAL)


def versions(contracts: Collection[str], day: date, as_of: int) -> QuerySet[PlanVersion]:
    """Returns the versions of a day's plans, oldest first. With many contracts, others' versions come too."""
    rows = _of_day(day, as_of)
    return rows.filter(contract__in=contracts) if len(contracts) <= FEW else rows


def plan_changes(contracts: Collection[str], day: date, as_of: int) -> list[tuple[str, int | None]]:
    """Returns the change that each version came in, which identifies the plans without reading them."""
    rows = versions(contracts, day, as_of).values_list("contract", "change__number")
    return sorted(row for row in rows if row[0] in contracts)


def with_plans(contracts: Collection[str], days: Collection[date], as_of: int) -> set[tuple[str, date]]:
    """Returns the contracts and days whose plan in force has a line, without reading the plans."""
    rows = PlanVersion.objects.filter(visible_at(as_of), contract__in=contracts, date__in=days)
    lines: dict[tuple[str, date], int] = {}
    for code, day, count, first_slot in rows.order_by(*BY_ARRIVAL).values_list(
        "contract", "date", "lines", "first_slot"
    ):
        lines[code, day] = count + (lines.get((code, day), 0) if first_slot else 0)
    return {key for key, count in lines.items() if count}


def count_lines(area: str, day: date) -> int:
    """Counts the lines of every version of a day's plans, as a measure of its size."""
    contracts = Contract.objects.filter(area=area).values("contract")
    plans = PlanVersion.objects.filter(date=day, contract__in=contracts)
    return int(plans.aggregate(total=Sum("lines", default=0))["total"])


_STORED = ("contract", "block", "first_slot")


def _blocks(contracts: Collection[str], day: date, as_of: int) -> QuerySet[PlanVersion, tuple[Any, ...]]:
    return versions(contracts, day, as_of).values_list(*_STORED)


_FEW_BLOCKS = CompiledQuery(_blocks, ["code"], date.min, 1, constants=[NOT_YET])
_ALL_BLOCKS = CompiledQuery(
    lambda *day: _of_day(*day).values_list(*_STORED), date.min, 1, constants=[NOT_YET]
)
MOST_COMPILED = 256  # Even filled up, a list of so many is not beyond FEW.


def submissions(
    contracts: Collection[str], day: date, as_of: int, *, without: Collection[int] = ()
) -> dict[str, list[Submission]]:
    """Returns each contract's submissions, oldest first, from the last one that replaced the whole day.

    `without` has the numbers of changes to leave out.
    """
    blocks: dict[str, list[tuple[bytes | memoryview, int]]] = defaultdict(list)
    rows: Iterable[tuple[Any, ...]]
    if len(contracts) <= MOST_COMPILED and not without:
        rows = _FEW_BLOCKS.rows(contracts, day, as_of)
    elif len(contracts) > FEW and not without:
        rows = _ALL_BLOCKS.rows(day, as_of, binary=True)
    else:
        rows = _blocks(contracts, day, as_of).exclude(change__number__in=without)
    for contract, block, first_slot in rows:
        if contract in contracts:
            if first_slot == 0:
                blocks[contract].clear()
            blocks[contract].append((block, first_slot))
    unpacked = iter(unpack_many(block for stored in blocks.values() for block, _ in stored))
    return {
        contract: [Submission(Plan(*next(unpacked)), first_slot) for _, first_slot in stored]
        for contract, stored in blocks.items()
    }


def plan_rows(contract: str, day: date, plan: Plan) -> list[tuple[str | date | int, ...]]:
    """Returns each line's columns before its figures, as the plans layout has them."""
    names = [item.name.lower() for item in Item]
    terms = zip(
        plan.figures[:, :3].tolist(), plan.labels[::3], plan.labels[1::3], plan.labels[2::3], strict=True
    )
    return [(contract, day, names[item], *labels, first, second) for (item, first, second), *labels in terms]
