"""An area-day's suppression events as the plans stand: who is touched, and whether their plans agree."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from negawatt.calc.accuracy import Error
from negawatt.calc.planning import Reflection, idle, reflection
from negawatt.models import SuppressionGroup
from negawatt.parameters import FAR_PERCENT
from negawatt.queries.baselines import baseline_of, reference_method
from negawatt.queries.groups import groups_on, sites_on
from negawatt.queries.history import AreaHistory
from negawatt.queries.plans import GroupPlan, day_plans, plans_on
from negawatt.queries.trade_types import is_measured
from settlement.calc.arrays import Flags, Ints
from settlement.problems import Refused
from settlement.queries.master import Master


@dataclass(frozen=True, eq=False)
class PlannedEvent:
    group: SuppressionGroup
    sites: list[str]
    lines: GroupPlan
    reflection: Reflection

    @cached_property
    def plan(self) -> Ints:
        return self.lines.plan

    @cached_property
    def baseline(self) -> Ints:
        return self.lines.baseline

    @property
    def during(self) -> Flags:
        return self.plan > 0

    @property
    def slots(self) -> list[int]:
        return list(np.flatnonzero(self.plan).tolist())


def events_on(
    master: Master, area: str, day: date, demand_contracts: Collection[str] | None = None
) -> list[PlannedEvent]:
    groups = {
        code: group
        for code, group in groups_on(master, day).items()
        if master.contract_area(group.contract) == area
        and (demand_contracts is None or group.demand_contract in demand_contracts)
    }
    lines = plans_on({group.contract for group in groups.values()}, day, master.as_of)
    suppressed: dict[str, dict[str, Ints]] = defaultdict(lambda: defaultdict(idle))
    active = []
    for code, group in groups.items():
        if code in lines and (plan := lines[code].plan).any():
            if not is_measured(master, group.contract, day):
                suppressed[group.demand_contract][group.contract] += plan
            active.append(group)
    sites = sites_on(master, [group.group for group in active], day)
    demand_plans = day_plans(suppressed, day, master.as_of)
    return [
        PlannedEvent(
            group,
            sites[group.group],
            lines[group.group],
            Reflection(idle(), idle(), idle(), idle())  # Nothing is due without a trade.
            if is_measured(master, group.contract, day)
            else reflection(
                demand_plans[group.demand_contract],
                group.contract,
                suppressed[group.demand_contract],
                is_external=master.is_external(group.demand_contract),
            ),
        )
        for group in active
    ]


class Comparison(NamedTuple):
    """A submitted baseline beside the calculated one, over the event's slots."""

    calculated: dict[str, Ints]  # By site.
    error: Error
    limit_percent: int

    @property
    def group_kwh(self) -> Ints:
        return sum(self.calculated.values(), idle())

    @property
    def is_far(self) -> bool:
        return not self.error.is_within(self.limit_percent)


def compare_baselines(
    master: Master, area: str, day: date, events: Sequence[PlannedEvent]
) -> dict[str, Comparison]:
    """Returns a comparison for each group whose baseline can be calculated, by group code."""
    comparisons: dict[str, Comparison] = {}
    with suppress(Refused):
        source = AreaHistory(master, area, day, {site for event in events for site in event.sites})
        limit = int(master.parameter(FAR_PERCENT, area, day))
        for event in events:
            with suppress(Refused):
                kwh = baseline_of(source, event.sites, reference_method(event.group), event.slots).kwh
                error = Error.between(event.baseline[event.during], kwh.sum(axis=0)[event.during])
                comparisons[event.group.group] = Comparison(
                    dict(zip(event.sites, kwh, strict=True)), error, limit
                )
    return comparisons
