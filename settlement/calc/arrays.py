"""Array types and the segment arithmetic that the rules share. A row is one series of 48 slots."""

from collections.abc import Iterable, Mapping
from itertools import count, repeat
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Key = TypeVar("Key")

SLOTS = 48
MISSING = -1  # Readings and prices are never negative, so this cannot be mistaken for one.
ABSENT = -1  # An index that points at nothing.
MAX_KWH = 10**9
SHORT_RUN = 8
MANY_RUNS = 8  # For each row of the longest.
ROWS_IN_CACHE = 2048


class TooLargeError(ArithmeticError):
    """A product would not fit in 64 bits."""


def zeros(rows: int) -> Ints:
    return np.zeros((rows, SLOTS), dtype=np.int64)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def look_up(index: Mapping[Key, int], keys: Iterable[Key]) -> Ints:
    """Returns each key's position, or ABSENT."""
    return ints(map(index.get, keys, repeat(ABSENT)))


def positions(keys: Iterable[Key]) -> dict[Key, int]:
    return dict(zip(keys, count()))


def run_starts(labels: Ints) -> Ints:
    """Returns where each run of equal labels begins."""
    if not len(labels):
        return np.zeros(0, dtype=np.int64)
    return np.flatnonzero(np.concatenate(([True], labels[1:] != labels[:-1])))


def run_lengths(starts: Ints, rows: int) -> Ints:
    return np.diff(starts, append=rows)


def run_sums(values: Ints, starts: Ints) -> Ints:
    if not len(starts):
        return values[:0].copy()
    lengths = run_lengths(starts, len(values))
    longest = int(lengths.max())
    # reduceat pays for each cell of the result, so many runs are added up side by side, a row at a time.
    if longest <= SHORT_RUN:
        sums, longer = values.take(starts, axis=0).astype(np.int64, copy=False), np.flatnonzero(lengths > 1)
        for row in range(1, longest):
            longer = longer[lengths[longer] > row]
            sums[longer] += values.take(starts[longer] + row, axis=0)
        return sums
    if values.ndim == 1 or values.shape[1] < SLOTS or len(starts) < MANY_RUNS * longest:
        return np.add.reduceat(values, starts, axis=0)
    longest_first = np.argsort(-lengths)
    rows = starts[longest_first]
    sums = values.take(rows, axis=0).astype(np.int64, copy=False)
    for row, longer_runs in enumerate((len(starts) - np.bincount(lengths).cumsum()[1:-1]).tolist(), 1):
        sums[:longer_runs] += values.take(rows[:longer_runs] + row, axis=0)
    return sums.take(invert(longest_first, len(starts)), axis=0)


def sum_before(values: Ints, starts: Ints) -> Ints:
    """Returns for each row the sum of the rows above it in its run."""
    before: Ints = np.cumsum(values, axis=0) - values
    return before - np.repeat(before[starts], run_lengths(starts, len(values)), axis=0)


def pick_rows(values: Ints, rows: Ints, *, blank: int = 0) -> Ints:
    """Returns a copy of these rows, blank where the index is ABSENT."""
    if not len(values):
        return np.full((len(rows), *values.shape[1:]), blank, dtype=np.int64)
    picked = values.take(rows, axis=0)
    picked[rows < 0] = blank
    return picked


def invert(index: Ints, size: int) -> Ints:
    """Returns for each number below `size` the last position in `index` that holds it, or ABSENT."""
    inverse = np.full(size + 1, ABSENT)
    inverse[index] = np.arange(len(index))
    return inverse[:size]


def _sum_by_few(index: Ints, values: Ints, size: int, used: list[int]) -> Ints:
    """Adds up very many rows into a few, a piece at a time, where sorting them would copy them all."""
    sums = np.zeros((size, *values.shape[1:]), dtype=np.int64)
    for target in used:
        rows = np.flatnonzero(index == target)
        for start in range(0, len(rows), ROWS_IN_CACHE):
            sums[target] += values.take(rows[start : start + ROWS_IN_CACHE], axis=0).sum(axis=0)
    return sums


def sum_by(index: Ints, values: Ints, size: int) -> Ints:
    """Add up rows by index into `size` rows. Rows whose index is ABSENT are left out."""
    counts = np.bincount(index[index >= 0])
    if len(index) > ROWS_IN_CACHE * np.count_nonzero(counts) > 0:
        return _sum_by_few(index, values, size, np.flatnonzero(counts).tolist())
    if counts.max(initial=0) > 1:
        if (index[1:] < index[:-1]).any():
            order = np.argsort(index, kind="stable")
            order = order[index[order] >= 0]
            index, values = index[order], values.take(order, axis=0)
        starts = run_starts(index)
        index, values = index[starts], run_sums(values, starts)
        if len(index) == size and index[0] == 0 and index[-1] == size - 1:
            return values.astype(np.int64, copy=False)
    return pick_rows(values.astype(np.int64, copy=False), invert(index, size))


def check_product(left: Ints, right: Ints, *, terms: int = 1) -> None:
    """Refuse to go on if a sum of `terms` products of these non-negative factors could wrap round."""
    if int(left.max(initial=0)) * int(right.max(initial=0)) * terms >= 2**63:
        raise TooLargeError


def divide_half_up(numerator: Ints, denominator: Ints | int) -> Ints:
    """Divide by a positive number, rounding a half towards plus infinity."""
    return (2 * numerator + denominator) // (2 * denominator)


def prefer(first: Ints, second: Ints) -> Ints:
    """Returns `first` in each slot, unless it is missing there."""
    return np.where(first == MISSING, second, first)
