"""Choosing the rows of a call that are compared: all of them, unless there are very many."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Ints, ints, look_up, positions
from settlement.calc.doubts import Given, Known
from settlement.calc.likeness import Figures
from settlement.formats.records import Layout, Records
from settlement.operations.laying import Rows
from settlement.problems import Place
from settlement.queries.known_figures import as_figures

MOST_ROWS = 20_000  # Of series times days.
MOST_SERIES = 5000
LARGEST, RUNS, RUN = 12, 3, 16  # Neighbours are stored in one block, so runs of them are cheap to look up.
NOON = 24


class Part(NamedTuple):
    """One file's rows for one day."""

    day: date
    records: Records
    rows: Rows


@dataclass
class Sample:
    layout: Layout
    keys: list[str]  # Each series' own.
    files: list[Records]
    positions: Ints  # Each row's, in its file.
    given: Given
    is_whole: bool

    @property
    def days(self) -> list[int]:
        days: list[int] = np.unique(self.given.day).tolist()
        return days

    def place(self, row: int) -> Place:
        return self.files[int(self.given.file[row])].place(int(self.positions[row]))

    def in_(self, known: Known) -> Figures:
        return known.of(self.given.series, self.given.day)

    def lay_over(self, known: Known) -> None:
        known.lay(self.given.series, self.given.day, self.given.figures)


def _telling_keys(part: Part) -> list[str]:
    """Returns the keys with the largest figures at noon, and some runs of keys at even distances."""
    keys, at_noon = list(part.rows), part.records.values[:, NOON].take(ints(part.rows.values()))
    largest = np.argpartition(-at_noon, min(LARGEST, len(keys) - 1))[:LARGEST]
    starts = (len(keys) * (2 * run + 1) // (2 * RUNS) for run in range(RUNS))
    return [
        *(keys[at] for at in sorted(largest.tolist(), key=lambda at: -at_noon[at])),
        *(key for start in starts for key in keys[start : start + RUN]),
    ]


def chosen_keys(parts: Sequence[Part]) -> tuple[dict[str, int], bool]:
    """Returns the series to compare, and whether they are all. Every file has its turn."""
    room = min(MOST_SERIES, max(MOST_ROWS // len({part.day for part in parts}), LARGEST + RUNS * RUN))
    if all(len(part.rows) <= room for part in parts):
        keys = dict.fromkeys(key for part in parts for key in part.rows)
        if len(keys) <= room:
            return positions(keys), True
    fullest: dict[Records, Part] = {}
    for part in parts:
        if len(part.rows) > len(fullest.setdefault(part.records, part).rows):
            fullest[part.records] = part
    turns = zip_longest(*map(_telling_keys, fullest.values()))
    return positions(islice(dict.fromkeys(key for turn in turns for key in turn if key), room)), False


def sample_of(
    layout: Layout, parts: Iterable[Part], index: Mapping[str, int], is_whole: bool
) -> Sample | None:
    files: dict[Records, int] = {}
    columns = []
    for day, records, rows in parts:
        if keys := [key for key in min(rows, index, key=len) if key in rows and key in index]:
            at, file = look_up(rows, keys), files.setdefault(records, len(files))
            same = (np.full(len(at), number) for number in (day.toordinal(), file))
            columns.append((look_up(index, keys), *same, at, records.values[at]))
    if not columns:
        return None
    series, days, file_numbers, at, values = map(np.concatenate, zip(*columns, strict=True))
    given = Given(series, days, file_numbers, as_figures(layout, values))
    return Sample(layout, list(index), list(files), at, given, is_whole)


def parts_by_name(partitions: Mapping[tuple[str, date], Mapping[Records, Rows]]) -> dict[str, list[Part]]:
    parts: dict[str, list[Part]] = {}
    for (name, day), files in partitions.items():
        if given := [Part(day, records, rows) for records, rows in files.items() if rows]:
            parts.setdefault(name, []).extend(given)
    return parts
