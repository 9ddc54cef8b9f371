"""Series written with one row for each slot, gathered into rows of 48."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from typing import Any

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats import cells, dates
from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.headings import NO_SUCH_SLOT, SLOT_TWICE, SLOTS_LACKING
from settlement.formats.reading.rows import CACHED_CELLS, RowReader
from settlement.formats.reading.slots import Mark, read_mark, slot_list, slot_numbers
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

    def add(self, mark: int, value: int, number: int) -> None:
        self.marks.append(mark)
        self.values.append(value)
        self.numbers.append(number)


@lru_cache(maxsize=1024)
def _mark(cell: str) -> int:
    mark = read_mark(cell)
    if mark is None:
        raise cells.BadCell(NOT_A_SLOT)
    if not (mark.is_time or 1 <= mark.number <= SLOTS):
        raise cells.BadCell(NO_SUCH_SLOT)
    return mark.number + TIMES * mark.is_time


def read_long(records: Records, reader: RowReader, rows: Iterable[Row], allowance: Allowance) -> None:
    heading, position = reader.heading, reader.heading.slot_at
    assert position is not None
    reader.problems.headings[records.file, "slot"] = heading.cells[position][:80]
    if position == heading.columns.get("date"):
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
            series = by_key[tuple(parsed[:-2])]
            if len(series.marks) > SLOTS:
                reader.problems.add(SLOT_TWICE, Place(records.file, number), "slot", row[position])
                continue
            series.add(parsed[-1], parsed[-2], number)
            if len(series.marks) == 1:
                allowance.check_rows(len(by_key))
    # A row that was reported would be reported again, as a slot that its series lacks.
    if len(reader.problems.found) == problems_before:
        if heading.times_are != "starts" and "date" in records.layout.names:
            _move_midnights(by_key, records.layout.names.index("date"), are_ends=heading.times_are == "ends")
        _gather(records, reader, by_key)


def _move_midnights(by_key: dict[Key, _Series], at: int, *, are_ends: bool) -> None:
    """Moves a figure timed 0:00 to the last slot of the day before, where the times are slots' ends."""

    def moved(key: Key, days: int) -> Key:
        return (*key[:at], key[at] + timedelta(days=days), *key[at + 1 :])

    for key in sorted(by_key, key=lambda key: key[at]):
        series, before = by_key[key], by_key.get(moved(key, -1))
        awaits = before and len(before.marks) == SLOTS - 1 and not {TIMES, TIMES + SLOTS} & set(before.marks)
        if before and awaits and TIMES in series.marks:
            index = series.marks.index(TIMES)
            series.marks.pop(index)
            before.add(TIMES + SLOTS, series.values.pop(index), series.numbers.pop(index))
            if not series.marks:
                del by_key[key]
        elif are_ends:
            series.marks = series.marks.replace(bytes([TIMES]), bytes([TIMES + SLOTS]))


@lru_cache(maxsize=64)
def _slots(marks: bytes, times_are: str) -> list[int]:
    if times_are == "starts":
        return [mark - TIMES + 1 if mark >= TIMES else mark for mark in marks]
    return slot_numbers([Mark(mark % TIMES, mark >= TIMES) for mark in marks])


def _gather(records: Records, reader: RowReader, by_key: dict[Key, _Series]) -> None:
    records.values = np.empty((len(by_key), SLOTS), dtype=np.int64)
    day = list(range(1, SLOTS + 1))
    for key, series in by_key.items():
        slots = _slots(bytes(series.marks), reader.heading.times_are)
        if sorted(slots) == day:
            records.values[len(records.rows), np.array(slots) - 1] = series.values
            records.rows.append(key)
            records.row_numbers.append(series.numbers[0])
            continue
        wrong = [i for i, slot in enumerate(slots) if slot in slots[:i] or slot not in day]
        for index in wrong:
            message = SLOT_TWICE if slots[index] in day else NO_SUCH_SLOT
            reader.problems.add(message, Place(records.file, series.numbers[index]), "slot", slots[index])
        if not wrong:
            place, lacking = Place(records.file, series.numbers[0]), [s for s in day if s not in slots]
            reader.problems.add(SLOTS_LACKING, place, "slot", found=len(slots), slots=slot_list(lacking))
    records.values = records.values[: len(records.rows)]
