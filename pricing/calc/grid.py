"""Areas, blocks and slices as numbers. An area is its position; a block is a bit for each of its areas."""

import numpy as np

from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints

AREA_COUNT = 10
MAX_SLICES = 6
NO_FIGURE = -(2**31)  # Stands for a missing margin or volume, which unlike a price can be -1.


def unknown(*rows: int, blank: int = MISSING) -> Ints:
    return np.full((*rows, SLOTS), blank, dtype=np.int64)


def members(blocks: Ints | int) -> Flags:
    """Adds a last axis, which says for each area whether it is in the block."""
    flags: Flags = (np.asarray(blocks)[..., np.newaxis] >> np.arange(AREA_COUNT)) & 1 == 1
    return flags


def holds(blocks: Ints | int, areas: Ints) -> Flags:
    flags: Flags = (blocks >> areas) & 1 == 1
    return flags


def without(blocks: Ints, leaving: Flags) -> Ints:
    """Takes areas out of the other areas' blocks. The last axis of both is the area."""
    own = leaving << np.arange(AREA_COUNT)
    kept: Ints = blocks & ~(own.sum(axis=-1, keepdims=True) - own)
    return kept


def joined_throughout(blocks: Ints) -> Ints:
    """From one area's blocks (48, slices), the areas that it was never split from in each slot."""
    common: Ints = np.bitwise_and.reduce(np.where(blocks == 0, blocks[:, :1], blocks), axis=1)
    return common


def runs(numbers: list[int]) -> list[tuple[int, int]]:
    """Ascending numbers as (first, last) of each unbroken run."""
    found: list[tuple[int, int]] = []
    for number in numbers:
        if found and found[-1][1] == number - 1:
            found[-1] = found[-1][0], number
        else:
            found.append((number, number))
    return found
