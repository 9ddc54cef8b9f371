"""Sorting a meter file's rows into partitions, without a step in Python for each row."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from itertools import count
from operator import countOf, itemgetter
from typing import Any, NamedTuple

import numpy as np

from settlement.calc.arrays import ABSENT, Ints, look_up, positions, run_starts
from settlement.calc.codes import Codes, as_codes, as_texts, code_order
from settlement.formats.records import Records
from settlement.operations.laying import Rows
from settlement.queries.point_areas import AREAS, PointAreas


class MeterRows(NamedTuple):
    placed: dict[tuple[str, str, date], Rows]  # By area, quality and day, each in order of its keys.
    left: list[int]  # To be looked at one by one: those of no given area, and partitions with a key twice.


def _numbered(records: Records, column: int) -> tuple[list[Any], Ints]:
    """Returns a column's different values, and each row's position among them."""
    rows, cell_of = records.rows, itemgetter(column)
    if (first := cell_of(rows[0])) == cell_of(rows[-1]) and countOf(map(cell_of, rows), first) == len(rows):
        return [first], np.zeros(len(rows), dtype=np.int64)
    index: dict[Any, int] = defaultdict(count().__next__)
    numbers = np.fromiter(map(index.__getitem__, map(cell_of, rows)), np.int64, len(rows))
    return list(index), numbers


def _by_point(records: Records, *, do_repeat: bool) -> tuple[Codes, Ints, Ints]:
    """Returns the points in order, the rows in order of their points, and each such row's point."""
    if not do_repeat:
        codes = as_codes(list(map(itemgetter(0), records.rows)))
        order = code_order(codes)
        return codes[order], order, np.arange(len(codes))
    points, point = _numbered(records, 0)
    order = code_order(codes := as_codes(points))
    ranks = np.argsort(order)[point]
    rows = _stable_order(ranks)
    return codes[order], rows, ranks[rows]


def _stable_order(numbers: Ints) -> Ints:
    """NumPy sorts 16-bit numbers by radix, which is several times quicker."""
    return np.argsort(numbers.astype(np.int16) if numbers.max() < 2**15 else numbers, kind="stable")


def sort_meter_rows(records: Records, point_areas: PointAreas, areas: Collection[str]) -> MeterRows:
    found = MeterRows({}, [])
    if not records.rows:
        return found
    (days, day), (qualities, quality) = _numbered(records, 1), _numbered(records, 2)
    codes, order, point = _by_point(records, do_repeat=len(days) > 1)
    area = point_areas.positions_of(codes)
    area[~np.isin(area, look_up(positions(AREAS), areas))] = ABSENT
    area = area[point]
    shared = np.array(as_texts(codes), dtype=object) if len(codes) < len(point) else None
    group = (area * len(qualities) + quality[order]) * len(days) + day[order]
    group[area == ABSENT] = ABSENT
    by_group = _stable_order(group)
    for part in np.split(by_group, run_starts(group[by_group])[1:]):
        rows = order[part].tolist()
        keys = as_texts(codes[point[part]]) if shared is None else shared[point[part]].tolist()
        by_key = dict(zip(keys, rows, strict=True))
        if group[part[0]] == ABSENT or len(by_key) < len(rows):
            found.left.extend(rows)
        else:
            _, first_day, first_quality = records.rows[rows[0]]
            found.placed[AREAS[int(area[part[0]])], first_quality, first_day] = by_key
    found.left.sort()
    return found
