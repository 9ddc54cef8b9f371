"""Taking sites that have left out of a plan."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from negawatt.calc.planning import DayPlan, LineKey, idle
from settlement.calc.apportion import apportion
from settlement.calc.arrays import Ints, ints
from settlement.calc.plans import Item


def without_strangers(plan: DayPlan, members: Collection[tuple[str, str]]) -> DayPlan:
    """Returns the plan with lines for these groups' sites alone.

    The suppression was sold, so a group keeps its total: its other sites take a stranger's part, in
    proportion to their baselines. A group with no site left has no plan.
    """
    kept = DayPlan()
    orphaned: dict[str, Ints] = defaultdict(idle)
    staying = defaultdict(list)
    for key, kwh in plan.kwh.items():
        if not key.point or (key.group, key.point) in members:
            kept.kwh[key], kept.ranks[key] = kwh.copy(), plan.ranks[key]
            if key.item == Item.BASELINE:
                staying[key.group].append(key)
        elif key.item == Item.SUPPRESSION:
            orphaned[key.group] += kwh
    for group, total in orphaned.items():
        if total.any() and (keys := staying[group]):
            weights = np.stack([kept.kwh[key] for key in keys])
            shares = apportion(totals=total[np.newaxis], weights=weights, starts=ints([0]), zeros_skip=True)
            for key, share in zip(keys, shares, strict=True):
                kept.line(LineKey(Item.SUPPRESSION, group, key.point))[:] += share
    return kept
