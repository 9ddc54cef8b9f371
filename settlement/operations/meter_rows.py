"""Sorting a meter file's rows into partitions, without a step in Python for each row."""

from collections.abc import Collection, Mapping
from datetime import date
from itertools import repeat
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import ABSENT, Ints, look_up, positions, run_starts
from settlement.formats.records import Records
from settlement.operations.laying import Rows


class MeterRows(NamedTuple):
    placed: dict[tuple[str, str, date], Rows]  # By area, quality and day.
    left: list[int]  # To be looked at one by one: those of no given area, and partitions with a key twice.


def _numbered(records: Records, column: int) -> tuple[int, Ints | int]:
    """Returns how many different values a column has, and each row's position among them."""
    cells = list(map(itemgetter(column), records.rows))
    if cells.count(cells[0]) == len(cells):
        return 1, 0
    index = positions(dict.fromkeys(cells))
    return len(index), look_up(index, cells)


def sort_meter_rows(records: Records, point_areas: Mapping[str, str], areas: Collection[str]) -> MeterRows:
    found = MeterRows({}, [])
    if not records.rows:
        return found
    points = list(map(itemgetter(0), records.rows))
    area = look_up(positions(areas), map(point_areas.get, points, repeat("")))
    (days, day), (qualities, quality) = _numbered(records, 1), _numbered(records, 2)
    group = np.where(area == ABSENT, ABSENT, (area * qualities + quality) * days + day)
    order = np.argsort(group, kind="stable")
    for part in np.split(order, run_starts(group[order])[1:]):
        rows = part.tolist()
        by_key = dict(zip(map(points.__getitem__, rows), rows, strict=True))
        if group[rows[0]] == ABSENT or len(by_key) < len(rows):
            found.left.extend(rows)
        else:
            point, first_day, first_quality = records.rows[rows[0]]
            found.placed[point_areas[point], first_quality, first_day] = by_key
    found.left.sort()
    return found
