"""Reading a block of series rows a column at a time.

It gives a line the same values as reading cell by cell, or gives that line up. It never reports a problem.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from settlement.calc.arrays import SLOTS, Flags, Ints
from settlement.formats.cells import BadCell, code
from settlement.formats.reading.block_cells import Grid, are_simply_quoted, text_of
from settlement.formats.reading.block_figures import FigureReader
from settlement.formats.reading.conversion import Reader
from settlement.formats.reading.delimited import DelimitedText
from settlement.formats.reading.rows import RowReader
from settlement.formats.reading.slot_cells import CACHED_CELLS

Cells = NDArray[np.bytes_]
LONGEST_FIGURE = 40  # In bytes.
BAD: Any = object()
_POINT_NUMBER = re.compile(rb"""[="']*([0-9]{22})"*""")


class Parsed(NamedTuple):
    """All but `grid` follow `grid.lines`."""

    grid: Grid
    is_good: Flags
    values: Ints
    unusual: Ints  # Positions in the flat `values` of the figures that need the ordinary reader.
    cells: dict[int, Cells]  # By column; and under -1, those figures.


class _Column(dict[bytes, Any]):
    """What the ordinary reader makes of each written cell, or BAD."""

    def __init__(self, read: Reader, text_of: Callable[[bytes], str | None], *, is_code: bool) -> None:
        self._read, self._text_of, self._is_code, self._has_bad = read, text_of, is_code, False

    def __missing__(self, cell: bytes) -> Any:
        value = BAD
        with suppress(BadCell):
            if (text := self._text_of(cell)) is not None:
                value = self._read(text)
        if len(self) >= CACHED_CELLS:
            self.clear()
        self[cell], self._has_bad = value, self._has_bad or value is BAD
        return value

    def read_all(self, cells: Cells) -> tuple[list[Any], list[int]]:
        """Returns the cells' values, and the positions of the bad ones."""
        if len(cells) and cells.tobytes() == cells[:1].tobytes() * len(cells):
            values = [self[bytes(cells[0])]] * len(cells)
        else:
            values = self._point_numbers(cells) or list(map(self.__getitem__, cells.tolist()))
        return values, [at for at, value in enumerate(values) if value is BAD] if self._has_bad else []

    def _point_numbers(self, cells: Cells) -> list[str] | None:
        """Returns supply points' numbers, if all are dressed as the first is. They seldom repeat."""
        match = _POINT_NUMBER.fullmatch(bytes(cells[0])) if self._is_code and len(cells) else None
        if not match or self[match[0]] != match[1].decode():
            return None
        characters, (start, end) = cells.view(np.uint8).reshape(len(cells), -1), match.span(1)
        dress = np.delete(characters, slice(start, end), axis=1)
        if (characters[:, start:end] - ord("0")).max() > 9 or (dress != dress[0]).any():
            return None
        spaced = np.full((len(cells), end - start + 1), ord(" "), dtype=np.uint8)
        spaced[:, 1:] = characters[:, start:end]
        return spaced.tobytes().decode().split()


class BlockParser:
    def __init__(self, reader: RowReader, text: DelimitedText) -> None:
        layout = reader.heading.layout
        assert layout.slots
        labels, figures = reader.readers[: len(layout.columns)], reader.readers[len(layout.columns) :]
        self._delimiter, self._width = text.delimiter, reader.width
        as_text = partial(text_of, delimiter=text.delimiter, encoding=text.block_encoding)
        new_column = partial(_Column, text_of=as_text, is_code=False)
        self._labels = [
            (position, new_column(read, is_code=column.read is code))
            for column, (_, position, read) in zip(layout.columns, labels, strict=True)
        ]
        self._checks = [(position, new_column(read)) for _, position, read in reader.checks]
        self._figures_at = [position for _, position, _ in figures]
        self._figure, self._any_text = new_column(figures[0][2]), new_column(str)
        self._plain = FigureReader(
            layout.slots, reader.factor, has_thousands=not text.may_have_decimal_commas
        )
        self._unheaded = reader.unheaded
        self._texts_at = {position for position, _ in self._labels + self._checks if position >= 0}
        self._unread = set(range(self._width)) - self._texts_at - {*self._figures_at, *self._unheaded}
        self._has_key = any(position >= 0 and column[b""] is BAD for position, column in self._labels)

    def parse(self, block: bytes) -> Parsed:
        """Does the part of the work that needs no ordinary reader. It is thread-safe."""
        grid = Grid(block, self._delimiter, self._width)
        is_good = grid.has_empty_end.copy()
        for position in self._unheaded:
            is_good &= np.isin(grid.cells(*grid.spans([position])), [b"", b'""'])
        ends, lengths = grid.spans(self._figures_at)
        values, is_read = self._plain.read(grid, ends, lengths)
        if not self._has_key:  # Nothing else would tell an empty row from a day without readings.
            is_good &= is_read.reshape(-1, SLOTS).any(axis=1)
        unusual = np.flatnonzero(~is_read)
        cells = {position: grid.cells(*grid.spans([position])) for position in self._texts_at}
        cells[-1] = grid.cells(ends[unusual], lengths[unusual], LONGEST_FIGURE)
        for position in self._unread:
            column = grid.cells(*grid.spans([position]))
            if not are_simply_quoted(column).all():
                cells[position] = column
        return Parsed(grid, is_good, values.reshape(-1, SLOTS), unusual, cells)

    def rows(self, parsed: Parsed) -> list[tuple[Any, ...]]:
        """Returns the lines' labels, and completes `values` and `is_good`."""
        is_good, empty = parsed.is_good, np.zeros(len(parsed.is_good), dtype="S1")
        figures, bad = self._figure.read_all(parsed.cells[-1])
        for at in bad:
            figures[at], is_good[parsed.unusual[at] // SLOTS] = 0, False
        parsed.values.put(parsed.unusual, figures)
        labels = []
        for position, column in self._labels:
            values, bad = column.read_all(parsed.cells[position] if position >= 0 else empty)
            labels.append(values)
            is_good[bad] = False
        unread = [(position, self._any_text) for position in self._unread & parsed.cells.keys()]
        for position, column in unread + self._checks:
            good = np.flatnonzero(is_good)
            _, bad = column.read_all((parsed.cells[position] if position >= 0 else empty)[good])
            is_good[good[bad]] = False
        return list(zip(*labels, strict=True))
