"""What each member retailer of a demand contract is shown: its plan, load and share. It is not billed."""

from typing import NamedTuple

import numpy as np

from settlement.calc.apportion import apportion
from settlement.calc.arrays import (
    ABSENT,
    Ints,
    ints,
    look_up,
    positions,
    run_lengths,
    run_starts,
    run_sums,
    sum_by,
)
from settlement.calc.correction import Corrected
from settlement.calc.imbalance import Settled
from settlement.calc.losses import gross_up
from settlement.calc.plans import Item
from settlement.calc.split_supply import NO_SPLITS, Splits, split_loads


class MemberVolumes(NamedTuple):
    """A row for each of `Market.members`."""

    plan: Ints
    load: Ints
    share: Ints


def member_volumes(
    corrected: Corrected, settled: Settled, readings_wh: Ints, splits: Splits = NO_SPLITS
) -> MemberVolumes:
    """Share each slot's imbalance among the members who caused it. The shares add up exactly.

    Our own rule: the weights are the members' own gaps (plan minus load) on the group's side. In a
    slot where some member has load but no demand line, or none has such a gap, they are their loads.
    A base supplier's part of a split point is the holder's own load.
    """
    market, plans = corrected.market, corrected.plans
    index = positions(market.members)
    contract = ints(position for position, _ in market.members)
    starts = run_starts(contract)

    lines = plans.of_item(Item.DEMAND)
    line_contract = plans.contracts(lines)
    holder = np.full(len(market.contracts), ABSENT)
    holder[contract[starts]] = starts
    named = look_up(index, zip(line_contract.tolist(), plans.groups(lines), strict=True))
    member = np.where(named == ABSENT, holder[line_contract], named)
    plan = sum_by(member, plans.kwh[lines], len(contract))
    has_line = sum_by(member, plans.sheet_covers[plans.sheet[lines]].astype(np.int64), len(contract)) > 0
    loads = split_loads(market, readings_wh, splits)
    load = gross_up(
        wh=loads.wh,
        owner=np.concatenate((market.supply_member, holder[splits.base_contract])),
        voltage=loads.voltage,
        loss_rates=market.loss_rates,
        owners=len(contract),
    )

    imbalance = settled.imbalance[look_up(market.group_index, (market.contracts[c].code for c in contract))]
    gap = np.maximum((plan - load) * np.sign(imbalance), 0)
    by_gap = (run_sums(gap, starts) > 0) & (run_sums(load * ~has_line, starts) == 0)
    weights = np.where(np.repeat(by_gap, run_lengths(starts, len(contract)), axis=0), gap, load)
    share = apportion(totals=np.abs(imbalance[starts]), weights=weights, starts=starts, zeros_skip=True)
    return MemberVolumes(plan, load, share * np.sign(imbalance))
