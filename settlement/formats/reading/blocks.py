"""Reads a large text file of series in blocks of lines. Only an unusual row goes cell by cell."""

import mmap
from bisect import bisect_left
from collections.abc import Callable, Iterator

import numpy as np

from settlement.calc.arrays import SLOTS, Ints
from settlement.formats.parallel import FAR_AHEAD, in_parallel
from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.delimited import DelimitedText
from settlement.formats.reading.fast import BlockParser
from settlement.formats.reading.rows import RowReader
from settlement.formats.records import Records, Row

ByCell = Callable[[list[Row]], Ints]  # Adds rows to the records, cell by cell, and returns their figures.


class _Lines:
    """A place among a file's lines, which are taken in runs that are read already, or singly as text."""

    def __init__(self, parser: BlockParser, text: DelimitedText, after_row: int) -> None:
        self._parser, self._encoding = parser, text.block_encoding
        self._blocks = in_parallel(parser.parse, text.blocks(after_row), FAR_AHEAD)
        self._at = self._count = 0
        self._widths: set[int] = set()

    def are_left(self) -> bool:
        if self._at == self._count and (parsed := next(self._blocks, None)):
            self._parsed, self._rows = parsed, self._parser.rows(parsed)
            self._at, self._count = 0, len(parsed.grid)
            self._find_stops()
        return self._at < self._count

    def allow_width(self, cells: int) -> None:
        """The ordinary reader decides which widths fit, by taking one row of each."""
        if cells not in self._widths:
            self._widths.add(cells)
            self._find_stops()

    def _find_stops(self) -> None:
        grid = self._parsed.grid
        is_stop = np.ones(len(grid) + 1, dtype=bool)
        for width in self._widths:
            is_stop[grid.lines[self._parsed.is_good & (grid.widths[grid.lines] == width)]] = False
        self._stops: list[int] = np.flatnonzero(is_stop).tolist()

    def run(self) -> tuple[list[tuple[object, ...]], Ints] | None:
        """Takes the rows up to the next unusual one, if there are any."""
        if not (count := self._stops[bisect_left(self._stops, self._at)] - self._at):
            return None
        first = self._parsed.grid.lines.searchsorted(self._at)
        self._at += count
        return self._rows[first : first + count], self._parsed.values[first : first + count]

    def texts(self) -> Iterator[str]:
        while self.are_left():
            self._at += 1
            yield self._parsed.grid.line(self._at - 1).decode(self._encoding)


def _reserved(rows: int) -> Ints:
    """NumPy would ask for huge pages, which a virtual machine can take three times as long to supply."""
    memory = mmap.mmap(-1, max(rows, 1) * SLOTS * 8, access=mmap.ACCESS_COPY)
    return np.frombuffer(memory, dtype=np.int64).reshape(-1, SLOTS)


def add_blocks(
    records: Records, reader: RowReader, text: DelimitedText, allowance: Allowance, by_cell: ByCell
) -> Ints:
    """Reads the rows under the heading into `records`, and returns their figures."""
    number, room = reader.heading.number + 1, allowance.rows_left
    lines = _Lines(BlockParser(reader, text), text, number - 1)
    values = _reserved(min(text.height, room))
    while lines.are_left():
        done = len(records.rows)
        if run := lines.run():
            rows, figures = run
            records.rows += rows
            records.row_numbers += range(number, number + len(rows))
            number += len(rows)
        else:
            row = next(text.split(lines.texts(), number))
            number += 1
            if not (any(row[1]) and len(figures := by_cell([row]))):
                continue
            lines.allow_width(len(row[1]))
        allowance.check_rows(end := len(records.rows))
        if end > len(values):  # Mixed line ends can hide rows from the first count.
            values = np.resize(values, (min(2 * end, room), SLOTS))
        values[done:end] = figures
    used = values[: len(records.rows)]
    # Empty lines count against no allowance, so the room that was reserved for them is given back.
    return used.copy() if 2 * len(used) < len(values) else used
