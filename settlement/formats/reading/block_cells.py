"""Finds the cells in a block of lines, without a step in Python for each."""

import csv
from typing import Any

import numpy as np
from numpy.typing import NDArray

from settlement.calc.arrays import Flags, Ints

Bytes = NDArray[np.uint8]
Lengths = NDArray[np.uint16]
LINE_FEED, RETURN, QUOTE = b'\n\r"'
LONGEST_CELL = 256  # In bytes. A line with a longer one goes cell by cell.
LONGEST_LINE = 2**16 - 1  # So does a longer line, which lets 16 bits hold each cell's length.
MARGIN = b" " * 31 + b"\n"  # So that a window round the first cell stays inside the array.


def windows(text: Bytes, size: int, kind: str = "S") -> NDArray[Any]:
    """Returns a view whose item n is the `size` bytes from position n on."""
    return np.ndarray(len(text) - size + 1, f"{kind}{size}", text.data, strides=(1,))


def _after_odd_count(marks: Flags) -> Flags:
    """Returns where an odd number of marks has come so far. It works on 64 positions at a time."""
    words = np.packbits(marks, bitorder="little").view("<u8")
    for shift in (1, 2, 4, 8, 16, 32):
        words ^= words << shift
    words[1:] ^= np.bitwise_xor.accumulate(-(words[:-1] >> 63))
    return np.unpackbits(words.view(np.uint8), bitorder="little").view(np.bool_)


def _few_positions(marks: Flags) -> Ints:
    """Does `flatnonzero` where marks are rare, by first passing over eight positions at a time."""
    eights = np.flatnonzero(marks.view(np.uint64) != 0)
    within = np.flatnonzero(marks.view(np.uint64).take(eights).view(np.bool_))
    return eights.take(within >> 3) * 8 + (within & 7)


class Grid:
    """The lines of a block, and the cells of those that could each be a whole row of `width` cells or more.

    Quotation marks are only paired here. Whoever reads a cell must see that they are in their places.
    """

    def __init__(self, block: bytes, delimiter: str, width: int) -> None:
        self.has_quotes, has_returns = b'"' in block, b"\r" in block
        self._load(block)
        ends_in_return = self.text[self.line_ends[1:] - 1] == RETURN
        if has_returns and np.count_nonzero(self.text == RETURN) > np.count_nonzero(ends_in_return):
            self._load(block.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
            ends_in_return = np.zeros(len(self), dtype=bool)
        is_bound, is_closed = self._bounds(ord(delimiter))
        bounds = np.flatnonzero(is_bound)
        last = bounds.searchsorted(self.line_ends)
        self.widths: Ints = np.diff(last)
        is_short = np.diff(self.line_ends) <= LONGEST_LINE
        self.lines: Ints = np.flatnonzero(is_closed & is_short & (self.widths >= width))
        # For each of `lines`: what stands before its first cell, and after each cell.
        self._edges = np.zeros((0, width + 1), dtype=np.int64)
        if len(self.lines):
            shape = (len(bounds) - width, width + 1)
            self._edges = np.ndarray(shape, bounds.dtype, bounds.data, strides=2 * bounds.strides)[
                last[self.lines]
            ]
        stops = (self.line_ends[1:] - ends_in_return)[self.lines]
        np.minimum(self._edges[:, -1], stops, out=self._edges[:, -1])
        self.has_empty_end: Flags = stops - self._edges[:, -1] == self.widths[self.lines] - width

    def _load(self, block: bytes) -> None:
        end = b"" if block.endswith((b"\n", b"\r")) else b"\n"
        room = LONGEST_CELL + -(len(MARGIN) + len(block) + len(end)) % 64
        self.data = b"".join((MARGIN, block, end, b"0" * room))
        self.text: Bytes = np.frombuffer(self.data, np.uint8)
        self.line_ends: Ints = _few_positions(self.text == LINE_FEED)  # The margin's comes first.

    def _bounds(self, delimiter: int) -> tuple[Flags, Flags]:
        """Returns which bytes end a cell, and which lines close all the quotations that they open."""
        is_bound, is_closed = self.text == delimiter, np.ones(len(self), dtype=bool)
        if self.has_quotes:
            quotes = self.text == QUOTE
            is_quoted = _after_odd_count(quotes)
            is_closed = ~np.diff(is_quoted[self.line_ends])
            if not is_closed.all():
                quotes[self.line_ends[1:][~is_closed]] = True  # So that the lines after them are not upset.
                is_quoted = _after_odd_count(quotes)
            np.greater(is_bound, is_quoted, out=is_bound)
        is_bound[self.line_ends] = True
        return is_bound, is_closed

    def __len__(self) -> int:
        return len(self.line_ends) - 1

    def line(self, index: int) -> bytes:
        return self.data[self.line_ends[index] + 1 : self.line_ends[index + 1]].removesuffix(b"\r") + b"\n"

    def spans(self, columns: list[int]) -> tuple[Ints, Lengths]:
        """Returns where the cells of these columns end, and their lengths, row by row."""
        first, count = columns[0], len(columns)
        if columns == list(range(first, first + count)):
            before, after = self._edges[:, first : first + count], self._edges[:, first + 1 :][:, :count]
        else:
            before, after = self._edges.take(columns, axis=1), self._edges[:, 1:].take(columns, axis=1)
        lengths = np.subtract(after, before, dtype=np.uint16, casting="unsafe").ravel()
        lengths -= 1
        return after.flatten(), lengths

    def cells(self, ends: Ints, lengths: Lengths, longest: int = LONGEST_CELL) -> NDArray[np.bytes_]:
        """Returns cells as they are written. One that is too long becomes a stray quotation mark."""
        is_long = lengths > longest
        starts, lengths = ends - lengths, np.where(is_long, 1, lengths)
        size = int(lengths.max(initial=1))
        cells: NDArray[np.bytes_] = windows(self.text, size)[starts]
        if lengths.min(initial=size) < size:
            characters = cells.view(np.uint8).reshape(-1, size)
            characters *= np.tri(size + 1, size, -1, dtype=np.uint8).take(lengths, axis=0)
        cells[is_long] = b'"'
        return cells


def text_of(cell: bytes, delimiter: str, encoding: str) -> str | None:
    """Returns a written cell as `DelimitedText.split` gives it, or None if it is not one whole cell."""
    text = cell.decode(encoding)
    if '"' not in text:
        return text.strip()
    try:
        (text,) = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True))
    except (csv.Error, ValueError):
        return None
    return text.strip()


def are_simply_quoted(cells: NDArray[np.bytes_]) -> Flags:
    """Returns which cells have no quotation marks, or only a pair round the whole."""
    marks = np.strings.count(cells, b'"')
    is_wrapped = np.strings.startswith(cells, b'"') & np.strings.endswith(cells, b'"')
    return np.asarray((marks == 0) | ((marks == 2) & is_wrapped))
