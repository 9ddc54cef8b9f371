"""Series written with one row for each slot, gathered into rows of 48."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from typing import Any

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import MISSING, SLOTS
from settlement.formats import cells, dates
from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.headings import NO_SUCH_SLOT, SLOT_TWICE, SLOTS_LACKING
from settlement.formats.reading.rows import RowReader
from settlement.formats.reading.slot_cells import CACHED_CELLS
from settlement.formats.reading.slots import (
    ENDS,
    STARTS,
    Mark,
    read_mark,
    slot_list,
    slot_numbers,
    times_shown,
)
from settlement.formats.records import Records, Row
from settlement.problems import Place

Key = tuple[Any, ...]
NOT_A_SLOT = gettext_noop("This is not a slot. Write 1 to 48, or a time such as 0:30.")
TIMES = 100  # Added to a mark that is a time, so that either kind fits in one byte.


@dataclass
class _Series:
    marks: bytearray = field(default_factory=bytearray)
    values: "array[int]" = field(default_factory=lambda: array("q"))
    numbers: "array[int]" = field(default_factory=lambda: array("I"))

    def add(self, mark: int, values: Sequence[int], number: int) -> None:
        self.marks.append(mark)
        self.values.extend(values)
        self.numbers.append(number)

    def take(self, index: int) -> tuple[Sequence[int], int]:
        """Removes one slot, and returns its figures and its row's number."""
        width = len(self.values) // len(self.marks)
        values = self.values[index * width : (index + 1) * width]
        del self.marks[index], self.values[index * width : (index + 1) * width]
        return values, self.numbers.pop(index)


@lru_cache(maxsize=1024)
def _mark(cell: str) -> int:
    mark = read_mark(cell)
    if mark is None:
        raise cells.BadCell(NOT_A_SLOT)
    if not (mark.is_time or 1 <= mark.number <= SLOTS):
        raise cells.BadCell(NO_SUCH_SLOT)
    return mark.number + TIMES * mark.is_time


def read_long(records: Records, reader: RowReader, rows: Iterable[Row], allowance: Allowance) -> set[str]:
    """Returns what the days' lone times were taken for."""
    heading, position = reader.heading, reader.heading.slot_at
    assert position is not None
    reader.problems.headings[records.file, "slot"] = heading.cells[position][:80]
    has_moments, width = position == heading.columns.get("date"), len(records.layout.columns)
    if has_moments:
        split = lru_cache(CACHED_CELLS)(dates.split_moment)
        at = records.layout.names.index("date")
        read_day = reader.readers[at][2]
        reader.readers[at] = ("date", position, lambda cell: read_day(split(cell)[0]))
        # Excel leaves the time out at midnight.
        reader.readers.append(("slot", position, lambda cell: _mark(split(cell)[1] or "0:00")))
    else:
        reader.readers.append(("slot", position, _mark))

    by_key: dict[Key, _Series] = defaultdict(_Series)
    problems_before = len(reader.problems.found)
    for number, row in rows:
        if parsed := reader.read(number, row):
            series = by_key[*parsed[:width], number in reader.totals]
            if len(series.marks) > SLOTS:
                reader.problems.add(SLOT_TWICE, Place(records.file, number), "slot", row[position])
                continue
            series.add(parsed[-1], parsed[width:-1], number)
            if len(series.marks) == 1:
                allowance.check_rows(len(by_key) * len(heading.figures))
    # A row that was reported would be reported again, as a slot that its series lacks.
    if len(reader.problems.found) > problems_before:
        return set()
    if heading.times_are != STARTS and "date" in heading.columns:
        at, are_ends = records.layout.names.index("date"), heading.times_are == ENDS
        _move_midnights(by_key, at, always=are_ends and has_moments)
    return _gather(records, reader, by_key)


def _move_midnights(by_key: dict[Key, _Series], at: int, *, always: bool) -> None:
    """Moves a figure timed 0:00 to the day before, where that day has all its other slots' ends."""
    for key in sorted(by_key, key=lambda key: key[at]):
        earlier = (*key[:at], key[at] - timedelta(days=1), *key[at + 1 :])
        series, before = by_key[key], by_key.get(earlier)
        awaits = before and len(before.marks) == SLOTS - 1 and not {TIMES, TIMES + SLOTS} & set(before.marks)
        if (awaits or always) and TIMES in series.marks:
            by_key[earlier].add(TIMES + SLOTS, *series.take(series.marks.index(TIMES)))
            if not series.marks:
                del by_key[key]


@lru_cache(maxsize=64)
def _slots(written: bytes, times_are: str) -> tuple[list[int], str]:
    marks = [Mark(mark % TIMES, mark >= TIMES) for mark in written]
    shown = times_shown(marks)
    return slot_numbers(marks, times_are), shown and (times_are or shown)


def _gather(records: Records, reader: RowReader, by_key: dict[Key, _Series]) -> set[str]:
    assert records.layout.slots
    figures, names = reader.heading.figures, records.layout.names
    records.values = np.empty((len(by_key) * len(figures), SLOTS), dtype=np.int64)
    day, times = list(range(1, SLOTS + 1)), set()
    for key, series in by_key.items():
        slots, times_are = _slots(bytes(series.marks), reader.heading.times_are)
        times.add(times_are)
        if sorted(slots) != day:
            _report(series, slots, records.file, reader)
            continue
        columns, order = np.asarray(series.values).reshape(SLOTS, -1).T, np.array(slots) - 1
        for labels, values in zip(figures.values(), columns, strict=True):
            # A sheet for a month has columns for the days that are still to come.
            if labels and records.layout.slots.may_be_missing and (values == MISSING).all():
                continue
            records.values[len(records.rows), order] = values
            records.rows.append(tuple(map(labels.get, names, key)))
            records.row_numbers.append(series.numbers[0])
    records.values = records.values[: len(records.rows)]
    return times - {""}


def _report(series: _Series, slots: list[int], file: str, reader: RowReader) -> None:
    day = range(1, SLOTS + 1)
    wrong = [i for i, slot in enumerate(slots) if slot in slots[:i] or slot not in day]
    for index in wrong:
        message = SLOT_TWICE if slots[index] in day else NO_SUCH_SLOT
        reader.problems.add(message, Place(file, series.numbers[index]), "slot", slots[index])
    if not wrong:
        place, lacking = Place(file, series.numbers[0]), [s for s in day if s not in slots]
        reader.problems.add(SLOTS_LACKING, place, "slot", found=len(slots), slots=slot_list(lacking))
