"""What differs between two versions of a plan."""

from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Flags, Ints, positions
from settlement.calc.plan_edits import LineKey, figures_for, line_keys
from settlement.calc.plans import Plan

Rank = tuple[int, int]  # Priority and sub-priority.


class LineChange(NamedTuple):
    key: LineKey
    before: Ints
    after: Ints
    old_rank: Rank | None  # None where the version has no such line.
    new_rank: Rank | None


class Difference(NamedTuple):
    lines: list[LineChange]
    cells: int
    is_reordered: bool  # The order decides who gets a leftover kWh.

    @property
    def is_empty(self) -> bool:
        return not self.lines and not self.is_reordered


def _ranks(plan: Plan) -> dict[LineKey, Rank]:
    return dict(zip(line_keys(plan), zip(*plan.figures[:, 1:3].T.tolist(), strict=True), strict=True))


def difference(old: Plan, new: Plan) -> Difference:
    old_ranks, new_ranks = _ranks(old), _ranks(new)
    index = positions(new_ranks | old_ranks)
    before, after = figures_for(old, index), figures_for(new, index)
    changed = np.count_nonzero(before != after, axis=1).tolist()
    lines = [
        LineChange(key, before[row], after[row], old_ranks.get(key), new_ranks.get(key))
        for key, row in index.items()
        if changed[row] or old_ranks.get(key) != new_ranks.get(key)
    ]
    kept = [key for key in old_ranks if key in new_ranks]
    return Difference(lines, sum(changed), kept != [key for key in new_ranks if key in old_ranks])


def slot_runs(flags: Flags) -> list[tuple[int, int]]:
    """Returns the start and stop of each stretch of flagged slots."""
    padded = [False, *flags.tolist(), False]
    edges = [slot for slot in range(len(flags) + 1) if padded[slot] != padded[slot + 1]]
    return list(zip(edges[::2], edges[1::2], strict=True))
