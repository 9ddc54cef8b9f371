"""Stored figures and master data that an import's figures are compared with."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

import numpy as np
from django.db.models import Count, Max

from settlement.calc.arrays import Ints
from settlement.calc.doubts import LONGEST_REACH, Known, days_before
from settlement.calc.likeness import Figures
from settlement.calc.plan_edits import as_one_plan
from settlement.calc.plans import Plan, Submission
from settlement.formats.records import Layout
from settlement.formats.storage.blocks import unpack_many
from settlement.models import LossRate, PlanVersion, SeriesBlock, SupplyPoint
from settlement.models.series import BY_ARRIVAL, visible_at
from settlement.queries.master import FEW, Master
from settlement.queries.series import Partition, Partitions

FEW_DAYS = 10


def as_figures(layout: Layout, values: Ints) -> Figures:
    """Returns stored integers in the layout's unit, with NaN for a missing one."""
    assert layout.slots
    figures = values.astype(np.float32) / np.float32(10**layout.slots.decimals)
    if layout.slots.may_be_missing:
        figures[values < layout.slots.low] = np.nan
    return figures


def stored_series(
    layout: Layout,
    name: str,
    index: Mapping[str, int],
    days: Collection[int],
    as_of: int,
    *,
    but: Collection[int] = (),
) -> Known:
    """Returns the rows in force of some keys of a partition. The days of `but` are left empty."""
    known, dates = Known(len(index), days), sorted(date.fromordinal(day) for day in days if day not in but)
    span = Partitions(dates[0], dates[-1], as_of) if len(dates) > FEW_DAYS else None
    for day in dates:
        if (partition := Partition(layout, name, day, as_of, span)).refs:
            values, changes = partition.read_with_changes(index)
            rows = np.flatnonzero(changes)
            known.lay(rows, day.toordinal(), as_figures(layout, values[rows]))
    return known


def last_stored_week(layout: Layout, names: Collection[str], first: int, as_of: int) -> set[int]:
    """Returns the last week that these partitions have before `first`, if a short gap follows it."""
    span = date.fromordinal(max(first - LONGEST_REACH, 1)), date.fromordinal(first)
    blocks = SeriesBlock.objects.filter(visible_at(as_of), kind=layout.name, shelf__in=names)
    last = blocks.filter(date__gte=span[0], date__lt=span[1]).aggregate(last=Max("date"))["last"]
    return days_before([last.toordinal() + 1]) if last and last.toordinal() + 1 < first else set()


def stored_plans(wanted: Collection[tuple[str, date]], as_of: int) -> Iterator[tuple[str, date, Plan]]:
    """Yields the plans in force of these contracts and days."""
    contracts, days = sorted({code for code, _ in wanted}), {day for _, day in wanted}
    versions = PlanVersion.objects.filter(visible_at(as_of), date__in=days).order_by(*BY_ARRIVAL)
    for start in range(0, len(contracts), FEW):
        rows = versions.filter(contract__in=contracts[start : start + FEW])
        stored: dict[tuple[str, date], list[tuple[bytes | memoryview, int]]] = {}
        for code, day, block, first_slot in rows.values_list("contract", "date", "block", "first_slot"):
            if (code, day) in wanted:
                earlier = stored.get((code, day), []) if first_slot else []
                stored[code, day] = [*earlier, (block, first_slot)]
        blocks = iter(unpack_many(block for sent in stored.values() for block, _ in sent))
        for (code, day), sent in stored.items():
            plan = as_one_plan([Submission(Plan(*next(blocks)), first_slot) for _, first_slot in sent])
            if plan.labels:
                yield code, day, plan


def loss_rates_on(master: Master, area: str, day: date) -> dict[str, LossRate]:
    """Returns the rate in effect for each voltage that has one."""
    rates = sorted(master.by(LossRate, "area").get(area, ()), key=lambda rate: rate.valid_from)
    return {rate.voltage: rate for rate in rates if rate.valid_from <= day}


def supplies_around(master: Master, points: Sequence[str], first: date) -> dict[str, Sequence[SupplyPoint]]:
    """Returns all the supply points of these points' contracts, but for those that have far more."""
    given: dict[str, int] = defaultdict(int)
    for start in range(0, len(points), FEW):
        rows = master.by(SupplyPoint, "supply_point", some := points[start : start + FEW])
        for row in (row for point in some for row in rows.get(point, ())):
            given[row.contract] += 1
    found: dict[str, Sequence[SupplyPoint]] = {}
    contracts = sorted(given)
    current = SupplyPoint.as_of(master.as_of).exclude(valid_to__lt=first).order_by()
    for start in range(0, len(contracts), FEW):
        some = contracts[start : start + FEW]
        sizes = dict(current.filter(contract__in=some).values_list("contract").annotate(rows=Count("*")))
        if small := [code for code in some if sizes.get(code, 0) <= 2 * given[code] + FEW]:
            rows = master.by(SupplyPoint, "contract", small)
            found |= {code: rows.get(code, ()) for code in small}
    return found
