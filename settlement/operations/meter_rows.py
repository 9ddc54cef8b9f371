"""Sorting a meter file's rows into partitions, without a step in Python for each row."""

from collections.abc import Collection
from datetime import date
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import ABSENT, Ints, look_up, positions, run_starts
from settlement.calc.codes import as_codes, as_texts, code_order
from settlement.formats.records import Records
from settlement.operations.laying import Rows
from settlement.queries.point_areas import AREAS, PointAreas


class MeterRows(NamedTuple):
    placed: dict[tuple[str, str, date], Rows]  # By area, quality and day, each in order of its keys.
    left: list[int]  # To be looked at one by one: those of no given area, and partitions with a key twice.


def _numbered(records: Records, column: int) -> tuple[int, Ints]:
    """Returns how many different values a column has, and each row's position among them."""
    cells = list(map(itemgetter(column), records.rows))
    if cells.count(cells[0]) == len(cells):
        return 1, np.zeros(len(cells), dtype=np.int64)
    index = positions(dict.fromkeys(cells))
    return len(index), look_up(index, cells)


def sort_meter_rows(records: Records, point_areas: PointAreas, areas: Collection[str]) -> MeterRows:
    found = MeterRows({}, [])
    if not records.rows:
        return found
    codes = as_codes(list(map(itemgetter(0), records.rows)))
    order = code_order(codes)
    codes = codes[order]
    area = point_areas.positions_of(codes)
    (days, day), (qualities, quality) = _numbered(records, 1), _numbered(records, 2)
    group = (area * qualities + quality[order]) * days + day[order]
    group[~np.isin(area, look_up(positions(AREAS), areas))] = ABSENT
    by_group = np.argsort(group, kind="stable")
    for part in np.split(by_group, run_starts(group[by_group])[1:]):
        rows = order[part].tolist()
        by_key = dict(zip(as_texts(codes[part]), rows, strict=True))
        if group[part[0]] == ABSENT or len(by_key) < len(rows):
            found.left.extend(rows)
        else:
            _, first_day, first_quality = records.rows[rows[0]]
            found.placed[AREAS[int(area[part[0]])], first_quality, first_day] = by_key
    found.left.sort()
    return found
