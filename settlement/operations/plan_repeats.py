"""Turning a repeated plan into a version, once the plan beneath it is no longer the same."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from settlement.formats.storage.blocks import same_block
from settlement.models import PlanVersion
from settlement.models.series import BY_ARRIVAL, NOT_YET
from settlement.operations.bulk import update_rows
from settlement.operations.changes import add_plan_days
from settlement.queries.master import FEW, Master


class _Row(NamedTuple):
    pk: int
    contract: str
    first_slot: int
    block: bytes
    since: int
    number: int
    withdrawn_in: int | None

    def counts_at(self, number: int) -> bool:
        return max(self.number, self.since) <= number < (self.withdrawn_in or NOT_YET)


def _needed(rows: Sequence[_Row]) -> Iterator[_Row]:
    """Yields those repeats of one plan that now differ from what lies beneath them, with their figures."""
    top = None
    for row in rows:
        if row.withdrawn_in:
            continue
        if row.since == NOT_YET:
            repeated = next(other for other in reversed(rows) if other.counts_at(row.number))
            if top and top.first_slot <= row.first_slot and same_block(top.block, repeated.block):
                continue
            yield (row := row._replace(block=repeated.block))
        top = row


def restate_plans(keys: Iterable[tuple[str, date]], number: int) -> None:
    """Call it under the numbering lock, once change `number` has disturbed these contracts' days."""
    by_day: dict[date, set[str]] = defaultdict(set)
    for contract, day in keys:
        by_day[day].add(contract)
    master, plan_days = Master(number), defaultdict(set)
    for day, contracts in by_day.items():
        stored = PlanVersion.with_repeats.filter(date=day, change__number__isnull=False)
        repeats = stored.filter(since=NOT_YET, change__withdrawn_in=None)
        if not (repeated := contracts.intersection(repeats.values_list("contract", flat=True))):
            continue
        if len(repeated) <= FEW:
            stored = stored.filter(contract__in=repeated)
        columns = (*_Row._fields[:-2], "change__number", "change__withdrawn_in")
        rows = map(_Row._make, stored.order_by("contract", *BY_ARRIVAL).values_list(*columns))
        versions = []
        for contract, of_plan in groupby(rows, key=lambda row: row.contract):
            for row in _needed(list(of_plan)) if contract in repeated else ():
                versions.append((row.block, number, row.pk))
                if area := master.contract_area(contract):
                    plan_days[row.number].add((area, day))
        update_rows(PlanVersion, ("block", "since"), versions)
    add_plan_days(plan_days)
