"""Stored figures and master data that an import's figures are compared with."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

import numpy as np
from django.db.models import Count

from settlement.calc.arrays import Ints
from settlement.calc.doubts import Known
from settlement.calc.likeness import Figures
from settlement.calc.plan_edits import as_one_plan
from settlement.calc.plans import Plan
from settlement.formats.records import Layout
from settlement.models import LossRate, SupplyPoint
from settlement.queries.master import FEW, Master
from settlement.queries.plans import submissions, with_plans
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
    layout: Layout, name: str, index: Mapping[str, int], days: Collection[int], as_of: int
) -> Known:
    """Returns the rows in force of some keys of a partition. Only the blocks that hold them are read."""
    known, dates = Known(len(index), days), sorted(map(date.fromordinal, days))
    span = Partitions(dates[0], dates[-1], as_of) if len(dates) > FEW_DAYS else None
    for day in dates:
        if (partition := Partition(layout, name, day, as_of, span)).refs:
            values, changes = partition.read_with_changes(index)
            rows = np.flatnonzero(changes)
            known.lay(rows, day.toordinal(), as_figures(layout, values[rows]))
    return known


def stored_plans(wanted: Collection[tuple[str, date]], as_of: int) -> Iterator[tuple[str, date, Plan]]:
    """Yields the plans in force of these contracts and days."""
    contracts, days = sorted({code for code, _ in wanted}), {day for _, day in wanted}
    by_day = defaultdict(set)
    for start in range(0, len(contracts), FEW):
        for code, day in with_plans(contracts[start : start + FEW], days, as_of).intersection(wanted):
            by_day[day].add(code)
    for day, codes in by_day.items():
        yield from ((code, day, as_one_plan(sent)) for code, sent in submissions(codes, day, as_of).items())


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
