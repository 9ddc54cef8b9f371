"""Reads the plainly written figures of a block as exact integers, all at once.

The bytes round each figure's decimal point are taken, so that every digit has a fixed place. What is not
part of the figure is masked, and neighbouring digits are joined in three multiplications. This takes less
than half the time of a CSV library's conversion, and it reads "1,234.5", which those do not.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import ceil, floor

import numpy as np

from settlement.calc.arrays import SLOTS, Flags, Ints
from settlement.formats.reading.block_cells import QUOTE, Bytes, Grid, Lengths, windows
from settlement.formats.records import SlotValues

WINDOW = 16
SPACE, MINUS, POINT, COMMA, ZERO = b" -.,0"


@dataclass
class Spans:
    corners: Ints  # Where the window that ends with each cell starts.
    lengths: Bytes  # A cell that is too long for any shape may be longer than this says.

    def have(self, text: Bytes, mark: int, from_end: int) -> Flags:
        found: Flags = text[WINDOW - from_end :].take(self.corners, mode="clip") == mark
        return found & (self.lengths >= from_end)

    def trim(self, text: Bytes, mark: int, *, from_start: int = 0) -> None:
        """Drops a mark from the end of each cell that has it, and then so many bytes from its start."""
        found = self.have(text, mark, 1).view(np.uint8)
        self.corners -= found
        self.lengths -= found * (1 + from_start)

    def skip(self, text: Bytes, mark: int) -> Flags:
        """Drops a mark from the start of each cell that has it, and returns which had."""
        found: Flags = (text[self.corners + WINDOW - self.lengths] == mark) & (self.lengths > 0)
        self.lengths -= found
        return found


class Shape:
    """One way of writing figures, pictured in 8 or 16 bytes. A separator may only start a group of four."""

    def __init__(self, picture: str) -> None:
        self._point, size = picture.index("."), len(picture)
        self.places = size - 1 - self._point
        self._size, self._commas = size, [at for at in range(1, size) if picture[at] == ","]
        self._of_fours = [10 ** picture[at : at + 4].count("0") for at in range(4, size, 8)]
        self._of_eight = 10 ** picture[8:].count("0")
        # By a figure's form: 16 times the bytes before its point, plus the bytes from its point on.
        masks = np.zeros((WINDOW, WINDOW, size), dtype=np.uint8)
        self._least = np.zeros(WINDOW * WINDOW, dtype=np.int64)
        for whole, rest in product(range(1, self._point + 1), range(self.places + 2)):
            span = slice(self._point - whole, self._point + rest)
            masks[whole, rest, span] = [255 * (mark == "0") for mark in picture[span]]
            if "," in (written := picture[span][:whole]):  # Neither 0,123 nor ,123 is a number.
                self._least[whole * WINDOW + rest] = 10 ** (written[1:].count("0") + self.places)
        self._masks = masks.view(f"V{size}").ravel()

    def read(self, text: Bytes, cells: Spans) -> tuple[Ints, Flags]:
        """Returns each cell's number times 10 ** places, and whether the cell has this shape."""
        rest = self._from_point(text, cells)
        whole = cells.lengths - rest
        fits = (whole > 0) & (whole <= self._point)
        forms = (whole * WINDOW + rest).astype(np.intp)
        shifts = self.places + 1 - rest
        corners = cells.corners + shifts if shifts.any() else cells.corners
        # As complex numbers, NumPy copies these bytes twice as fast as it copies them as bytes.
        digits = windows(text[WINDOW - self._size :], self._size, "c")[corners].view(np.uint8)
        for at in self._commas:
            if (needs := whole > self._point - at).any():
                fits &= (digits[at :: self._size] == COMMA) >= needs
        digits ^= ZERO
        digits &= self._masks.take(forms, mode="clip").view(np.uint8)
        if digits.max(initial=0) > 9:
            fits[np.flatnonzero((digits > 9).view(np.uint64) != 0) // (self._size // 8)] = False
        numbers = self._joined(digits)
        if self._commas:
            fits &= numbers >= self._least.take(forms, mode="clip")
        return numbers, fits

    def _from_point(self, text: Bytes, cells: Spans) -> Bytes:
        """Returns how many bytes each cell has from its decimal point on: 0 if none is found."""
        rest = np.zeros_like(cells.lengths)
        for size in range(self.places + 1, 1, -1):
            is_point = cells.have(text, POINT, size)
            np.maximum(rest, is_point.view(np.uint8) * size, out=rest)
            if rest.all():
                break
        return rest

    def _joined(self, digits: Bytes) -> Ints:
        """Times 1 + (10 << 8), a pair's upper byte gains ten times its lower. Fours and eights follow."""
        twos, fours, eights = digits.view("<u2"), digits.view("<u4"), digits.view("<i8")
        twos *= 1 + (10 << 8)
        twos >>= 8
        fours *= 1 + (100 << 16)
        fours >>= 16
        halves = [eights[at :: self._size // 8] * (1 + (of << 32)) for at, of in enumerate(self._of_fours)]
        numbers: Ints = halves[0]
        numbers >>= 32
        for low in halves[1:]:
            low >>= 32
            numbers *= self._of_eight
            numbers += low
        return numbers


# Each has at most 15 digits, as many as `spelling.number` keeps.
PLAIN, FINE, GROUPED = Shape("000000000000.000"), Shape("00000000.0000000"), Shape(",000,000,000.000")
SHORT = Shape("0000.000")  # It is enough for households, and quicker.


class FigureReader:
    def __init__(self, slots: SlotValues, factor: Fraction, *, has_thousands: bool) -> None:
        self._slots, self._scale = slots, factor * 10**slots.decimals
        self._shapes = [PLAIN, GROUPED, FINE] if has_thousands else [PLAIN, FINE]
        self._usual = SHORT  # Tried first. It changes the time alone, so threads may race to set it.

    def read(self, grid: Grid, ends: Ints, lengths: Lengths) -> tuple[Ints, Flags]:
        """Returns the figures in the layout's scale, and which of them are plain, exact and in range."""
        text, usual = grid.text, self._usual
        if lengths.max(initial=0) > 2 * WINDOW:
            lengths = np.minimum(lengths, 2 * WINDOW)
        cells = Spans(ends - WINDOW, lengths.astype(np.uint8))
        if grid.has_quotes:  # A cell has an even number, so one that is not at its start spoils the shape.
            cells.trim(text, QUOTE, from_start=1)
        if SPACE in text[cells.corners[:SLOTS] + WINDOW - 1]:  # Excel's number formats end in a space.
            cells.trim(text, SPACE)
        values, is_read = self._scaled(*usual.read(text, cells), usual)
        left = np.flatnonzero(~is_read)
        left = left[cells.lengths[left] > 0]
        for shape in self._shapes:
            if not len(left):
                break
            others = Spans(cells.corners[left], cells.lengths[left])
            others.trim(text, SPACE)
            others.skip(text, SPACE)
            is_negative = others.skip(text, MINUS)
            numbers, fits = shape.read(text, others)
            values[left], is_read[left] = self._scaled(np.where(is_negative, -numbers, numbers), fits, shape)
            if 8 * np.count_nonzero(fits) > len(values):
                self._usual = shape
            left = left[~is_read[left]]
        return values, is_read

    def _scaled(self, numbers: Ints, fits: Flags, shape: Shape) -> tuple[Ints, Flags]:
        scale = self._scale / 10**shape.places
        low, high = ceil(self._slots.low / scale), floor(self._slots.high / scale)
        if len(numbers) and (numbers.min() < low or numbers.max() > high):
            fits &= (numbers >= low) & (numbers <= high)
        if scale.denominator > 1:
            whole = numbers // scale.denominator
            fits &= whole * scale.denominator == numbers
            numbers = whole
        if scale.numerator > 1:
            numbers *= scale.numerator
        return numbers, fits
