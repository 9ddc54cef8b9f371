"""Reading the rows under a heading, cell by cell."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any

from django.utils.translation import gettext_noop

from settlement.formats import cells, glossary
from settlement.formats.questions import FIGURE
from settlement.formats.reading import wording
from settlement.formats.reading.conversion import AS_WRITTEN, Conversion, Reader, in_unit
from settlement.formats.reading.decorations import Decoration, Sort, decoration_in
from settlement.formats.reading.headings import Heading, word_of
from settlement.formats.reading.remarks import Remark
from settlement.formats.reading.slot_cells import CACHED_CELLS, read_slot
from settlement.formats.reading.totals import LEFT_OUT, is_total
from settlement.formats.records import REQUIRED, Column, without_empty_end
from settlement.formats.spelling import narrow, number
from settlement.formats.units import PERCENT
from settlement.problems import Place, Problems, printable

WRONG_WIDTH = gettext_noop("The row has %(found)s cells, but there are %(wanted)s headings.")
MOST_REMARKS = 20_000
MOST_CELLS = 200
_OF_NAMES = re.compile(r"(?<!単位)(?<!項目)(?<!データ)(?:名称?|name)$")
_BRACKETED = re.compile(r"[(（\[［【].*?[)）\]］】]")
_ONE_COMMA = re.compile(r"[-▲△]?[1-9][0-9]{0,2},[0-9]{3}")


def read_cell(column: Column, cell: str) -> Any:
    if cell:
        try:
            return column.read(cell)
        except cells.BadCell:
            if cell not in glossary.NONE or column.blank is REQUIRED:
                raise
    if column.blank is REQUIRED:
        raise cells.BadCell(gettext_noop("The cell is empty."))
    return column.blank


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


class _CalledTotal(cells.BadCell):
    """Has a row read cell by cell, so that its number is known."""


class RowReader:
    """Gives a row's values: the layout's columns, then its figures. A row with a problem is reported.

    It keeps what the rows say about the figures. `watched` has the unread columns whose cells may.
    """

    def __init__(
        self,
        name: str,
        heading: Heading,
        problems: Problems,
        *,
        doubts_commas: bool = False,
        conversions: Mapping[str, Conversion] = {},
        watched: Sequence[int] = (),
    ) -> None:
        self.name, self.heading, self.problems = name, heading, problems
        self.remarks: list[Remark] = []
        self.breaks: dict[int, Sort] = {}  # The rows of remarks and repeated headings.
        self.totals: set[int] = set()  # The rows that were read, though a cell calls them a total.
        # By column, the first cell that says each thing, and the first row of each rate without a % sign.
        self.said: dict[int, dict[wording.Said, tuple[str, int | None]]] = {at: {} for at in watched}
        self.rates: dict[str, dict[Decimal, int | None]] = {}
        self.cells: dict[int, dict[str, int | None]] = {at: {} for at in watched}  # The first that differ.
        self.first_row = self.last_row = self._number = 0
        self._is_under_total = False
        self._names_at = {at for at in watched if _OF_NAMES.search(word_of(heading.cells[at][:200]))}
        layout, found = heading.layout, heading.found

        def prepared(read: Reader, unit: str, target: str) -> Reader:
            read = in_unit(read, unit, conversions.get(target, AS_WRITTEN))
            read = partial(self._noting_rates, target, read) if unit == PERCENT else read
            return lru_cache(CACHED_CELLS)(_doubting_commas(read) if doubts_commas else read)

        def label(column: Column) -> tuple[str, int, Reader]:
            # A label without a column reads the empty cell added after each row's last.
            if column.name in found and column.name not in heading.columns:
                return column.name, -1, lambda cell: heading.given.get(column.name)
            read = prepared(partial(read_cell, column), column.unit, column.name)
            return column.name, heading.columns.get(column.name, -1), read

        self.readers = list(map(label, layout.columns))
        if layout.slots:
            read = prepared(partial(read_slot, layout.slots), layout.slots.unit, FIGURE)
            by_slot = sorted((slot, position) for position, slot in heading.slots.items())
            self.readers += [(str(slot), position, read) for slot, position in by_slot]
            self.readers += [(f"#{position + 1}", position, read) for position in heading.figures]
        self.rates.clear()  # Of what `_doubting_commas` tried.
        self.factor = conversions.get(FIGURE, AS_WRITTEN).factor
        # Read for what they say alone.
        self.checks: list[tuple[str, int, Reader]] = [
            (f"#{at + 1}", at, lru_cache(CACHED_CELLS)(partial(self._watch, at))) for at in watched
        ]
        for column, position, _ in self.readers:
            if position >= 0:
                problems.headings[name, column] = printable(" ".join(heading.cells[position].split())[:80])
        self.width = max(len(without_empty_end(heading.cells)), max(heading.used) + 1)
        self.needed, self._read_width = heading.needed, max((*heading.used, *watched)) + 1
        used = heading.used
        self.unheaded = [p for p in range(min(used), self.width) if not heading.cells[p] and p not in used]
        self._usual_width = 0

    def _noting_rates(self, name: str, read: Reader, cell: str) -> Any:
        if (rate := number(cell)) is not None:
            self.rates.setdefault(name, {}).setdefault(rate, self._number or None)
        return read(cell)

    def _watch(self, position: int, cell: str) -> None:
        if cell and self.heading.layout.slots and is_total(cell):
            raise _CalledTotal("")
        if cell and len(self.cells[position]) < MOST_CELLS:
            self.cells[position].setdefault(cell, self._number or None)
        # A name such as メガワット発電所 says nothing of the figures.
        text = "".join(_BRACKETED.findall(cell)) if position in self._names_at else cell
        said = wording.said_in(text) if text and wording.may_speak(text) else wording.NOTHING
        self.said[position].setdefault(said, (cell, self._number or None))

    def read(self, number: int, row: list[str]) -> list[Any] | None:
        self._number = number
        if parsed := self._parsed(row) or self._parsed_as_total(row):
            self._check(row)
            self.first_row, self.last_row = self.first_row or number, number
            if self._is_under_total:
                self.totals.add(number)
        elif decoration := decoration_in((number, row), self.heading):
            self._leave_out(number, decoration)
        else:
            self._check(row)  # Its unit may be why it cannot be read.
            self._report(Place(self.name, number), row)
        self._number = 0
        return parsed

    def _parsed(self, row: list[str]) -> list[Any] | None:
        try:
            return self.parse(row) if self._fits(row) else None
        except cells.BadCell:
            return None

    def _parsed_as_total(self, row: list[str]) -> list[Any] | None:
        """Reads a line that has 合計 for a label that may be blank. It may be the only one of its plan."""
        layout = self.heading.layout
        blankable = [p for name, p in self.heading.columns.items() if layout.column(name).blank == ""]
        if not (layout.slots and (named := [p for p in blankable if p < len(row) and is_total(row[p])])):
            return None
        if parsed := self._parsed(["" if p in named else cell for p, cell in enumerate(row)]):
            self.totals.add(self._number)
        return parsed

    def _padded(self, row: list[str]) -> list[str]:
        padded = row + [""] * max(self._read_width - len(row) + 1, 1)
        for position, cell in [(position, join(padded)) for position, join in self.heading.joins.items()]:
            padded[position] = cell
        return padded

    def parse(self, row: list[str]) -> list[Any]:
        padded = self._padded(row)
        return [read(padded[position]) for _, position, read in self.readers]

    def _check(self, row: list[str]) -> None:
        for _, position, check in self.checks:
            try:
                check(row[position] if position < len(row) else "")
            except _CalledTotal:
                self.totals.add(self._number)
                self.keep([Remark(row[position], self._number, column=position)])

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

    def keep(self, remarks: list[Remark]) -> None:
        if len(self.remarks) < MOST_REMARKS:
            self.remarks += [
                r for r in remarks if r.position is None or wording.said_in(r.text) != wording.NOTHING
            ]

    def _leave_out(self, number: int, decoration: Decoration) -> None:
        self.keep(decoration.remarks)
        self._is_under_total = decoration.sort is Sort.TOTALS_FOLLOW
        if decoration.sort not in (Sort.UNITS, Sort.TOTAL, Sort.TOTALS_FOLLOW):
            self.breaks[number] = decoration.sort
        if decoration.sort not in (Sort.UNITS, Sort.HEADING):
            self.problems.note(LEFT_OUT, Place(self.name, number))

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
        padded = [*row, *[""] * (self._read_width + 1)]
        for column, position, read in self.readers:
            cell, join = padded[position], self.heading.joins.get(position)
            try:
                read(cell := join(padded) if join else cell)
            except cells.BadCell as bad:
                self.problems.add(bad.message, place, column, cell, **bad.params)
        if not self.heading.layout.slots and 0 <= self.readers[0][1] < len(row):
            self.problems.already_explained.add(row[self.readers[0][1]])
