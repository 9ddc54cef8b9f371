"""Combining two people's changes to one plan, cell by cell. The editor's `merge.js` has the same rules."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Ints, ints
from settlement.calc.plan_edits import LineKey, line_keys
from settlement.calc.plans import LAST_PRIORITY, Plan

Lines = dict[tuple[LineKey, int], Ints]  # By key and occurrence, since a line may be listed twice.


class Merged(NamedTuple):
    plan: Plan
    clashes: int  # Cells that both changed, to different figures.


def _lines(plan: Plan) -> Lines:
    lines, count = {}, Counter[LineKey]()
    for key, figures in zip(line_keys(plan), plan.figures, strict=True):
        count[key] += 1
        lines[key, count[key]] = figures
    return lines


def merge(*, base: Plan, mine: Plan, theirs: Plan) -> Merged:
    """Keeps mine where both changed a cell or the order. A removed line returns if the other changed it."""
    old, own, other = map(_lines, (base, mine, theirs))
    has_reordered = [name for name in own if name in old] != [name for name in old if name in own]
    merged, clashes = Lines(), 0
    for name, figures in (own | other if has_reordered else other | own).items():
        if name in own and name in other:
            before = old.get(name, ints([name[0].item, LAST_PRIORITY, LAST_PRIORITY, *[0] * SLOTS]))
            is_mine = own[name] != before
            clashes += int((is_mine & (other[name] != before) & (other[name] != own[name])).sum())
            merged[name] = np.where(is_mine, own[name], other[name])
        elif name not in old or (figures != old[name]).any():
            merged[name] = figures
    labels = [label for key, _ in merged for label in key[1:]]
    return Merged(Plan(labels, np.array(list(merged.values()), np.int64).reshape(-1, 3 + SLOTS)), clashes)
