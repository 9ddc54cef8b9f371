"""Suppression plans and baselines in force, group by group."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from negawatt.calc.planning import DayPlan, idle
from settlement.calc.arrays import Ints
from settlement.calc.plans import Item
from settlement.queries.plans import submissions


@dataclass(eq=False)
class GroupPlan:
    """A group's baseline and suppression lines, with 48 kWh for each site."""

    baselines: dict[str, Ints] = field(default_factory=dict)
    suppression: dict[str, Ints] = field(default_factory=dict)

    @property
    def baseline(self) -> Ints:
        return sum(self.baselines.values(), idle())

    @property
    def plan(self) -> Ints:
        return sum(self.suppression.values(), idle())


def day_plans(contracts: Collection[str], day: date, as_of: int) -> dict[str, DayPlan]:
    """Returns each contract's plan in force. A contract that sent none gets a plan without lines."""
    submitted = submissions(contracts, day, as_of) if contracts else {}
    return {code: DayPlan.of(submitted.get(code, ())) for code in contracts}


def group_plans(plan: DayPlan) -> dict[str, GroupPlan]:
    groups: dict[str, GroupPlan] = defaultdict(GroupPlan)
    for (item, group, site, _), kwh in plan.kwh.items():
        if item == Item.BASELINE:
            groups[group].baselines[site] = kwh
        elif item == Item.SUPPRESSION:
            groups[group].suppression[site] = kwh
    return dict(groups)


def event_in_force(plan: DayPlan, group: str, slots: range) -> dict[str, int | str]:
    """The kWh, buyer and priority that a group has in these slots, where each is a single answer."""
    planned = plan.total(Item.SUPPRESSION, groups=[group])[slots]
    if not planned.any():
        return {}
    answers: dict[str, Collection[int | str]] = {
        "kwh": set(planned.tolist()),
        "buyer": [buyer for buyer, kwh in plan.sales().items() if kwh[slots].any()],
        "priority": {rank for key, (rank, _) in plan.ranks.items() if key[:2] == (Item.SUPPRESSION, group)},
    }
    return {name: next(iter(values)) for name, values in answers.items() if len(values) == 1}


def plans_on(contracts: Collection[str], day: date, as_of: int) -> dict[str, GroupPlan]:
    """Returns the lines in force of all these contracts' groups, by group code."""
    plans = day_plans(contracts, day, as_of).values()
    return {group: lines for plan in plans for group, lines in group_plans(plan).items()}
