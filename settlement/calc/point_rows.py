"""Finding where a block of readings goes among a day's rows."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, count

import numpy as np

from settlement.calc.arrays import Ints, look_up, positions

SPARSE = 4  # A block is sparse if there are so many times its points between its first and its last.


class PointRows(Mapping[str, int]):
    """Each point's row: plants, then supply points in order.

    A block is in order too, and usually holds the very points that come next, which needs no index of all.
    """

    def __init__(self, plants: Sequence[str], supplies: list[str]) -> None:
        self._plants, self._supplies = positions(plants), supplies

    @cached_property
    def index(self) -> dict[str, int]:
        return positions(self)

    def __getitem__(self, point: str) -> int:
        return self.index[point]

    def __iter__(self) -> Iterator[str]:
        return chain(self._plants, self._supplies)

    def __len__(self) -> int:
        return len(self._plants) + len(self._supplies)

    def of_block(self, points: list[str]) -> Ints | slice:
        """Returns the rows of some sorted points, with ABSENT for any that has none."""
        first, end = bisect_left(self._supplies, points[0]), bisect_right(self._supplies, points[-1])
        if end - first > SPARSE * len(points):
            return look_up(self.index, points)
        near, start = self._supplies[first:end], len(self._plants) + first
        if near == points:
            return slice(start, start + len(near))
        rows = look_up(dict(zip(near, count(start))), points)
        return np.maximum(rows, look_up(self._plants, points)) if self._plants else rows
