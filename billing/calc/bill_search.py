"""Searching for what gives a bill's totals.

A row is shortage kWh, shortage yen, surplus kWh and surplus yen, each in thousandths.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from settlement.calc.arrays import Ints

UNIT = 1000
KWH, YEN = slice(0, None, 2), slice(1, None, 2)
# A cause is near if it leaves no more than this share of the difference, in percent. Our own choice.
NEAR_PERCENT = 2


def net_yen(row: Ints) -> int:
    """Returns what the holder pays, in thousandths."""
    return int(row[1] - row[3])


def net_kwh(rows: Ints) -> Ints:
    """Returns the imbalance, which is positive for a surplus."""
    return rows[..., 2] - rows[..., 0]


def gives(row: Ints, billed: Ints) -> bool:
    """Returns whether the kWh are equal, and the yen are after rounding in either direction."""
    return not (row - billed)[KWH].any() and bool((abs(row - billed)[YEN] < UNIT).all())


def is_near(effect: Ints, difference: Ints) -> bool:
    left, whole = abs(difference - effect), abs(difference)
    return all(100 * int(left[part].sum()) <= NEAR_PERCENT * int(whole[part].sum()) for part in (KWH, YEN))


def stretches(effects: Ints, difference: Ints) -> list[tuple[int, int]]:
    """Returns the first and last row of each stretch of rows whose effects add up to the difference.

    Rows without an effect never begin or end one. Where only one figure differs, some long stretch would
    often fit by chance, so only single rows are tried.
    """
    rows = np.flatnonzero(effects.any(axis=1))
    sums = np.vstack((np.zeros_like(difference), effects[rows].cumsum(axis=0)))
    longest = len(rows) if np.count_nonzero(abs(difference) >= UNIT) > 1 else 1
    starts: dict[tuple[int, ...], list[int]] = defaultdict(list)
    found = []
    for end, total in enumerate(sums):
        for start in starts[tuple((total - difference)[KWH].tolist())]:
            if end - start <= longest and gives(total - sums[start], difference):
                found.append((int(rows[start]), int(rows[end - 1])))
        starts[tuple(total[KWH].tolist())].append(end)
    return sorted(found)


def is_part_of(whole: Ints, difference: Ints, *, lowest_sen: int, highest_sen: int) -> bool:
    """Returns whether a part of an effect could be the difference, at prices within these bounds."""
    low, high = np.minimum(whole, 0) - [0, UNIT] * 2, np.maximum(whole, 0) + [0, UNIT] * 2
    kwh, yen = abs(int(net_kwh(difference))), abs(net_yen(difference))
    is_priced = kwh * lowest_sen - 200 * UNIT <= 100 * yen <= kwh * highest_sen + 200 * UNIT
    return kwh > 0 and is_priced and bool(((low <= difference) & (difference <= high)).all())


def roundings(rows: Ints) -> Iterator[Ints]:
    """Yields the rows' total with each row's yen rounded first: down, half up, and up."""
    for added in (0, UNIT // 2, UNIT - 1):
        yield ((rows + added) // UNIT * UNIT).sum(axis=0)


def netted(rows: Ints) -> Ints:
    """Returns the rows' total, with each row's two sides set off against each other first."""
    net = rows[:, :2] - rows[:, 2:]
    total: Ints = np.hstack((np.maximum(net, 0), np.maximum(-net, 0))).sum(axis=0)
    return total
