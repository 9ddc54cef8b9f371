"""Reading the rows under a heading, cell by cell."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from django.utils.translation import gettext_noop

from settlement.calc.arrays import MISSING
from settlement.formats import cells, glossary
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.slots import read_mark
from settlement.formats.reading.units import check_labels, is_unit, read_unit
from settlement.formats.records import REQUIRED, Column, SlotValues, without_empty_end
from settlement.formats.spelling import fold, narrow, number
from settlement.problems import Place, Problems, printable

BLANK = gettext_noop("The cell is empty. A blank is never taken as zero.")
WRONG_WIDTH = gettext_noop("The row has %(found)s cells, but there are %(wanted)s headings.")
REMARK_STARTS = ("#", "※", "*", "注", "(注", "以上")
CACHED_CELLS = 1 << 17
Reader = Callable[[str], Any]
_ONE_COMMA = re.compile(r"[-▲△]?[1-9][0-9]{0,2},[0-9]{3}")


def read_cell(column: Column, cell: str) -> Any:
    if cell:
        return column.read(cell)
    if column.blank is REQUIRED:
        raise cells.BadCell(gettext_noop("The cell is empty."))
    return column.blank


def read_slot(slots: SlotValues, cell: str) -> int:
    if cell and cell not in glossary.NO_READING:
        return cells.scaled(
            cell, decimals=slots.decimals, low=slots.low, high=slots.high, rounds=slots.rounds
        )
    if not slots.may_be_missing:
        raise cells.BadCell(BLANK)
    return MISSING


def _doubting_commas(read: Reader) -> Reader:
    """Wraps a reader so that it refuses 1,234, in a file whose commas may be decimal points."""

    def read_unless_unclear(cell: str) -> Any:
        if _ONE_COMMA.fullmatch(narrow(cell)):
            raise cells.BadCell(
                gettext_noop(
                    "In a file with semicolons, this comma could mark thousands or decimals. "
                    "Leave it out, or write a decimal point."
                )
            )
        return read(cell)

    with suppress(cells.BadCell):
        if not isinstance(read("0.001"), str):
            return read_unless_unclear
    return read


def _is_total(filled: list[str], labels: list[str]) -> bool:
    has_only_sums = all(number(cell) is not None for cell in labels[1:])
    return fold(filled[0]) in glossary.TOTAL and has_only_sums


class RowReader:
    """Gives a row's values: the layout's columns, then its figures. A row with a problem is reported."""

    def __init__(self, name: str, heading: Heading, problems: Problems, *, doubts_commas: bool) -> None:
        self.name, self.heading, self.problems = name, heading, problems
        layout = heading.layout

        def prepared(read: Reader) -> Reader:
            return lru_cache(CACHED_CELLS)(_doubting_commas(read) if doubts_commas else read)

        # An optional column that was left out reads the empty cell added after each row's last.
        self.readers = [
            (column.name, heading.columns.get(column.name, -1), prepared(partial(read_cell, column)))
            for column in layout.columns
        ]
        if layout.slots:
            read = prepared(partial(read_slot, layout.slots))
            by_slot = sorted((slot, position) for position, slot in heading.slots.items())
            self.readers += [(str(slot), position, read) for slot, position in by_slot]
            if heading.figure_at is not None:
                self.readers.append(("value", heading.figure_at, read))
        # Read for their problems alone.
        self.checks: list[tuple[str, int, Reader]] = []
        if layout.slots and heading.unit_at is not None:
            self.checks.append(
                ("unit", heading.unit_at, lru_cache(64)(partial(read_unit, layout.slots.unit)))
            )
        for column, position, _ in self.readers + self.checks:
            if position >= 0:
                problems.headings[name, column] = printable(" ".join(heading.cells[position].split())[:80])
        self.width = len(without_empty_end(heading.cells))
        self.needed, self._read_width = heading.needed, max(heading.used) + 1
        self.unheaded = [p for p in range(min(heading.used), self.width) if not heading.cells[p]]
        self._usual_width = 0
        self.factor = Fraction(1)  # What the figures are multiplied by, to be in the layout's unit.

    def read(self, number: int, row: list[str]) -> list[Any] | None:
        if self._fits(row):
            try:
                return self.parse(row)
            except cells.BadCell:
                pass
        if not self._is_decoration(number, row):
            self._report(Place(self.name, number), row)
        return None

    def parse(self, row: list[str]) -> list[Any]:
        padded = row + [""] * max(self._read_width - len(row) + 1, 1)
        for _, position, check in self.checks:
            check(padded[position])
        return [read(padded[position]) for _, position, read in self.readers]

    def _fits(self, row: list[str]) -> bool:
        """Returns whether a row's width matches the heading.

        An unquoted 1,234 moves every later cell along.
        """
        if any(row[self.width :]) or any(row[p] for p in self.unheaded if p < len(row)):
            return False
        slots = self.heading.layout.slots
        if slots is None:
            return len(row) <= len(self.heading.cells) or self.needed == self.width or not row[self.width - 1]
        self._usual_width = self._usual_width or len(row)
        could_hide_shift = slots.may_be_missing or self.needed < self.width
        is_longer = len(row) > max(len(self.heading.cells), self._usual_width)
        return len(row) >= self.needed and not (is_longer and could_hide_shift)

    def _is_decoration(self, number: int, row: list[str]) -> bool:
        """Returns whether a row holds no data: a repeated heading, units or times, a total, or a remark."""
        heading, filled = self.heading, [cell for cell in row if cell]
        labels = [row[p] for p in heading.columns.values() if p < len(row) and row[p]]
        if heading.is_repeated_by(row):
            return True
        if all(map(is_unit, filled)):
            check_labels(heading, [(number, [f"({cell.strip('()[]')})" for cell in filled])], self.name)
            return True
        if not labels and heading.slots and heading.has_slots_of(row) and all(map(read_mark, filled)):
            return True
        if _is_total(filled, labels) or (len(filled) == 1 and narrow(filled[0]).startswith(REMARK_STARTS)):
            message = gettext_noop("This row is a total or a remark, and was left out.")
            self.problems.note(message, Place(self.name, number))
            return True
        return False

    def _report(self, place: Place, row: Sequence[str]) -> None:
        if not self._fits(list(row)):
            slots = sum(position < len(row) for position in self.heading.slots)
            if 0 < slots < len(self.heading.slots):
                self.problems.add(
                    gettext_noop("The row has %(found)s slots, but a day has 48."), place, found=slots
                )
            else:
                width = len(without_empty_end(list(row))) if any(row[self.width :]) else len(row)
                self.problems.add(WRONG_WIDTH, place, found=width, wanted=self.width - len(self.unheaded))
            return
        for column, position, read in self.readers + self.checks:
            cell = row[position] if 0 <= position < len(row) else ""
            try:
                read(cell)
            except cells.BadCell as bad:
                self.problems.add(bad.message, place, column, cell, **bad.params)
        if not self.heading.layout.slots and 0 <= self.readers[0][1] < len(row):
            self.problems.already_explained.add(row[self.readers[0][1]])
