"""Suppression plans and baselines in force, group by group."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.plans import Item, Submission, sheets_in_force
from settlement.queries.plans import submissions


def _idle() -> Ints:
    return np.zeros(SLOTS, dtype=np.int64)


@dataclass(eq=False)
class GroupPlan:
    """Each site's 48 kWh."""

    baselines: dict[str, Ints] = field(default_factory=dict)
    suppression: dict[str, Ints] = field(default_factory=dict)

    @property
    def baseline(self) -> Ints:
        return sum(self.baselines.values(), _idle())

    @property
    def plan(self) -> Ints:
        return sum(self.suppression.values(), _idle())


def group_plans(submitted: Sequence[Submission]) -> dict[str, GroupPlan]:
    """One contract's day, pieced together from its submissions."""
    groups: dict[str, GroupPlan] = defaultdict(GroupPlan)
    for plan, start, stop in sheets_in_force(submitted):
        in_force = plan.kwh * ((start <= np.arange(SLOTS)) & (np.arange(SLOTS) < stop))
        lines = zip(plan.figures[:, 0].tolist(), plan.labels[::3], plan.labels[1::3], in_force, strict=True)
        for item, group, site, kwh in lines:
            if item in (Item.BASELINE, Item.SUPPRESSION):
                sites = groups[group].baselines if item == Item.BASELINE else groups[group].suppression
                sites[site] = sites[site] + kwh if site in sites else kwh
    return dict(groups)


def plans_on(contracts: Collection[str], day: date, as_of: int) -> dict[str, GroupPlan]:
    """By group."""
    found = submissions(contracts, day, as_of).values() if contracts else ()
    return {group: plan for submitted in found for group, plan in group_plans(submitted).items()}
