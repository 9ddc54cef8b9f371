"""Which prices a change of a contract's deemed plan takes, where its groups do not all take the same."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from settlement.calc.apportion import apportion
from settlement.calc.arrays import SLOTS, Ints, ints, look_up, zeros
from settlement.calc.correction import Corrected
from settlement.calc.imbalance import Instructions
from settlement.calc.market import Market
from settlement.calc.price_bases import PriceBasis


def slot_bases(market: Market, instructions: Instructions) -> Ints:
    """Returns each group's PriceBasis by slot. A balancing slot has no imbalance, so it is unpriced."""
    bases = np.repeat(market.group_basis[:, np.newaxis], SLOTS, axis=1)
    rows = look_up(market.group_index, instructions.balancing_groups)
    rows, flags = rows[rows >= 0], instructions.balancing[rows >= 0]
    bases[rows] = np.where(flags, PriceBasis.UNPRICED, bases[rows])
    return bases


class GroupMix(NamedTuple):
    """A contract's groups in the order in which its total is apportioned, which can differ by slot."""

    submitted: Ints
    bases: Ints
    zeros_skip: bool

    def sides(self, surplus: Ints) -> Ints:
        """Returns what cutting the total by `surplus` leaves at each basis, shaped (bases, 2, 48).

        Groups of one basis are netted, which leaves out the odd kWh that rounding moves between them.
        """
        totals = self.submitted.sum(axis=0, keepdims=True) - surplus
        deemed = apportion(
            totals=totals, weights=self.submitted, starts=ints([0]), zeros_skip=self.zeros_skip
        )
        net = np.zeros((len(PriceBasis), SLOTS), dtype=np.int64)
        np.add.at(net, (self.bases, np.arange(SLOTS)), self.submitted - deemed)
        return np.stack((np.maximum(-net, 0), np.maximum(net, 0)), axis=1)


def group_mixes(corrected: Corrected, bases: Ints, among: Collection[str]) -> dict[str, GroupMix]:
    """Returns by code those of these contracts that have a group off the imbalance price in some slot."""
    market, plans, split = corrected.market, corrected.plans, corrected.deemed.split
    first_lines = split.order[split.starts]
    group, sheet = plans.group[first_lines], plans.sheet[first_lines]
    mixes = {}
    for contract in np.unique(market.group_contract[bases.any(axis=1)]).tolist():
        if (code := market.contracts[contract].code) not in among:
            continue
        own = np.flatnonzero(market.group_contract == contract)
        # Where the plan lists no group, the lowest code takes it all.
        submitted, ordered = zeros(len(own)), bases[own]
        for one in np.flatnonzero(plans.sheet_contract == contract).tolist():
            listed, slots = np.flatnonzero(sheet == one), plans.sheet_covers[one]
            submitted[: len(listed), slots] = split.weights[listed][:, slots]
            ordered[: len(listed), slots] = bases[group[listed]][:, slots]
        mixes[code] = GroupMix(submitted, ordered, market.zero_lines_skip)
    return mixes
