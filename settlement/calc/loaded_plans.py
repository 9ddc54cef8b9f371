"""OCCTO's corrected plans, which stand in for the deemed figures that the portal works out itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from settlement.calc.arrays import ABSENT, Ints, ints, look_up, positions, sum_by, zeros
from settlement.calc.deeming import PlanGroupError
from settlement.calc.market import Market

COUNTED_ITEMS = ("generation", "demand", "suppression")


@dataclass(frozen=True, eq=False)
class LoadedPlans:
    """The lines that count, of the contracts that have a corrected plan."""

    contracts: Ints = field(default_factory=lambda: ints(()))
    line_contract: Ints = field(default_factory=lambda: ints(()))
    line_groups: Sequence[str] = ()
    line_link: Ints = field(default_factory=lambda: ints(()))
    kwh: Ints = field(default_factory=lambda: zeros(0))

    @classmethod
    def of(cls, market: Market, lines: Sequence[Sequence[str]], kwh: Ints) -> "LoadedPlans":
        """Takes each line's contract, item, group and point. Contracts outside the market are dropped."""
        contract = look_up(market.contract_index, (line[0] for line in lines))
        rows = [row for row, line in enumerate(lines) if line[1] in COUNTED_ITEMS and contract[row] != ABSENT]
        counted = [lines[row] for row in rows]
        return cls(
            contracts=np.unique(contract[contract != ABSENT]),
            line_contract=contract[rows],
            line_groups=[code if item == "demand" else group for code, item, group, _ in counted],
            line_link=look_up(market.link_index, ((group, point) for _, _, group, point in counted)),
            kwh=kwh[rows],
        )

    def group_plans(self, market: Market, groups: Sequence[str], owners: Ints, deemed: Ints) -> Ints:
        """Returns `deemed`, with each group of these contracts as the sum of its lines, or 0 without any."""
        if not len(self.contracts):
            return deemed
        group = look_up(positions(groups), self.line_groups)
        strays = np.flatnonzero(np.append(owners, ABSENT)[group] != self.line_contract).tolist()
        if strays:
            faults = {
                (market.contracts[self.line_contract[row]].code, self.line_groups[row]) for row in strays
            }
            raise LoadedGroupError(sorted(faults))
        is_loaded = np.isin(owners, self.contracts)[:, np.newaxis]
        return np.where(is_loaded, sum_by(group, self.kwh, len(groups)), deemed)

    def link_plans(self, market: Market, deemed: Ints) -> Ints:
        """Returns `deemed`, with each of these contracts' plants as its line, or 0 if that is negative."""
        if not len(self.contracts):
            return deemed
        plans, linked = deemed.copy(), self.line_link != ABSENT
        plans[np.isin(market.group_contract, self.contracts)[market.link_group]] = 0
        plans[self.line_link[linked]] = np.maximum(self.kwh[linked], 0)
        return plans


class LoadedGroupError(PlanGroupError):
    """Corrected plans name groups that are no longer their contracts'."""


NO_LOADED_PLANS = LoadedPlans()
