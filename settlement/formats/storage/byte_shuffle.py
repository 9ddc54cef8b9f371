"""Laying integers out so that they compress well. Nothing is lost.

Values are narrowed to 2, 3, 4 or 8 bytes. Neighbouring slots are alike, so each is then replaced by its
difference from the one before, up to three times over (the order), wrapping round where it must. Each
pass starts one slot later, and columns before the slots are left alone. Differences have 0x80 added to
each byte, so that small ones share their upper bytes whatever their sign. Last, the little-endian bytes
are shuffled: every first byte, then every second, and so on.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from settlement.calc.arrays import SLOTS, Ints

Shuffled = NDArray[np.uint8]  # Shaped (bytes per value, rows, columns).
Words = NDArray[np.unsignedinteger[Any]]

HIGHEST_ORDER = 3
SAMPLE_ROWS = 8
MANY_ROWS = 700  # From so many, adding whole columns is quicker than running along each row.
WORD_BYTES = {2: 2, 3: 4, 4: 4, 8: 8}  # What each width is worked on in.


def _bias(width: int) -> int:
    return int.from_bytes(b"\x80" * width)


def _best_order(values: Ints) -> int:
    """Returns the order of differencing that leaves fewest bits in a sample: 0 for noise."""
    if len(values) < SAMPLE_ROWS or values.shape[1] < SLOTS:
        return 0
    sample = values[:: max(len(values) // (4 * SAMPLE_ROWS), 1), -SLOTS:].astype(np.float64)
    orders = [sample.ravel()]
    for _ in range(HIGHEST_ORDER):
        orders.append(orders[-1][1:] - orders[-1][:-1])
    bits = [np.frexp(differences)[1].sum() for differences in orders]
    return bits.index(min(bits))


def _differences(words: Words, kept_columns: int) -> Words:
    result = np.empty_like(words)
    # Over the flat array, which is several times quicker than row by row; then the rows' starts are mended.
    np.subtract(words.ravel()[1:], words.ravel()[:-1], out=result.ravel()[1:])
    result[:, :kept_columns] = words[:, :kept_columns]
    return result


def shuffle(values: Ints) -> tuple[Shuffled, int]:
    """Returns the shuffled bytes of a matrix, and the order of differencing that was used."""
    extreme = max(int(values.max()), ~int(values.min())) if values.size else 0
    width = next(width for width in WORD_BYTES if extreme.bit_length() < 8 * width)
    words, order = values.astype(f"u{WORD_BYTES[width]}", order="C"), _best_order(values)
    for done in range(order):
        words = _differences(words, values.shape[1] % SLOTS + done + 1)
    if order:
        words += _bias(width)
    shuffled = np.empty((width, *values.shape), dtype=np.uint8)
    shuffled[0] = words
    for layer in shuffled[1:]:
        words >>= 8
        layer[...] = words
    return shuffled, order


def _running_sums(words: Words, order: int) -> Words:
    """Undoes so many passes of `_differences`."""
    first_slots = [words.shape[1] % SLOTS + done for done in reversed(range(order))]
    if len(words) < MANY_ROWS or order == 1:
        for first in first_slots:
            np.add.accumulate(words[:, first:], axis=1, dtype=words.dtype, out=words[:, first:])
        return words
    turned = words.T.copy()
    columns = list(turned)
    for first in first_slots:
        for before, column in pairwise(columns[first:]):
            np.add(column, before, column)
    return turned.T


def unshuffle(shuffled: Shuffled, order: int) -> Ints:
    width = len(shuffled)
    words = shuffled[-1].astype(f"u{WORD_BYTES[width]}")
    for layer in shuffled[-2::-1]:
        words <<= 8
        words |= layer
    if order:
        words -= _bias(width)
        words = _running_sums(words, order)
    signed = words.view(f"i{words.itemsize}")
    if spare_bits := 8 * (words.itemsize - width):  # They take the sign.
        words <<= spare_bits
        signed >>= spare_bits
    values: Ints = signed.astype(np.int64, order="C")
    return values
