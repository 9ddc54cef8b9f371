"""Making each plan add up (計画内不整合): the deemed plans of groups and plants."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from settlement.calc.apportion import Changes, apportion_changes
from settlement.calc.arrays import ABSENT, SLOTS, Flags, Ints, invert, run_starts, run_sums, sum_by
from settlement.calc.market import GENERATION, Market
from settlement.calc.plans import Item, Plans


class PlanGroupError(ValueError):
    """Plans name groups that are not their contracts', or trade with no group to carry the energy."""

    def __init__(self, faults: list[tuple[str, str]]) -> None:
        super().__init__(faults)
        self.faults = faults  # (contract, group); the group is "" if the contract has none.


class GroupSplit(NamedTuple):
    """Contracts' totals apportioned over their groups, with the figures on the way."""

    totals: Ints  # By contract.
    codes: Sequence[str]  # By group.
    owners: Ints
    submitted: Ints
    deemed: Ints
    needs_review: Flags  # By contract: slots where one group took it all for want of a rule.
    order: Ints  # The lines, each listed group's together.
    starts: Ints  # Where each listed group's lines begin in `order`.
    shares: Ints  # By listed group.
    weights: Ints  # By listed group.
    kwh: Ints  # Each line's, in `order`.
    changes: Changes  # From `weights` to `shares`.


def split_over_groups(
    *,
    market: Market,
    plans: Plans,
    lines: Ints,
    group: Ints,
    codes: Sequence[str],
    owners: Ints,
    totals: Ints,
    zeros_skip: bool,
) -> GroupSplit:
    """Apportion each contract's total over the groups that its lines name, in the order of the plan.

    A group stands where its first line stands. Where a plan lists none, the lowest group code takes
    it all. `group` is each line's. `codes` and `owners` are each group's code and contract, sorted by
    contract and code.
    """
    contract = plans.contracts(lines)
    strays = np.append(owners, ABSENT)[group] != contract
    has_no_group = np.bincount(owners, minlength=len(totals)) == 0
    ungrouped = np.flatnonzero(totals.any(axis=1) & has_no_group & ~market.is_external)
    if strays.any() or len(ungrouped):
        faults = [*zip(contract[strays], plans.groups(lines[strays]), strict=True)]
        faults += [(position, "") for position in ungrouped]
        raise PlanGroupError(sorted({(market.contracts[position].code, code) for position, code in faults}))

    sheet = plans.sheet[lines]
    _, first_line, listing = np.unique(sheet * len(owners) + group, return_index=True, return_inverse=True)
    order = np.argsort(first_line[listing], kind="stable")
    starts = run_starts(listing[order])
    listed_group, listed_sheet = group[order][starts], sheet[order][starts]
    kwh = plans.kwh[lines[order]]
    weights = run_sums(kwh, starts)

    sheet_starts = run_starts(listed_sheet)
    sheets = listed_sheet[sheet_starts]
    sheet_totals = totals[plans.sheet_contract[sheets]] * plans.sheet_covers[sheets]
    changes = apportion_changes(
        totals=sheet_totals,
        weights=weights,
        weight_sums=run_sums(weights, sheet_starts),
        starts=sheet_starts,
        zeros_skip=zeros_skip,
    )
    shares = changes.applied_to(weights)

    submitted = sum_by(listed_group, weights, len(owners))
    deemed = sum_by(listed_group, shares, len(owners))
    unlisted = totals - sum_by(plans.sheet_contract[sheets], sheet_totals, len(totals))
    lowest = run_starts(owners)
    deemed[lowest] += unlisted[owners[lowest]]
    needs_review = (totals < 0) | ((totals > 0) & (sum_by(owners, submitted, len(totals)) == 0))
    return GroupSplit(
        totals,
        codes,
        owners,
        submitted,
        deemed,
        needs_review,
        lines[order],
        starts,
        shares,
        weights,
        kwh,
        changes,
    )


@dataclass(frozen=True, eq=False)
class Deemed:
    group_submitted: Ints
    group_deemed: Ints
    link_submitted: Ints
    link_deemed: Ints
    shared_priority: Ints  # In the order of `Market.shared_links`.
    shared_sub_priority: Ints
    needs_review: Flags  # By contract.
    split: GroupSplit  # How generation was apportioned over groups,
    line_changes: Changes  # and then over the lines in `split.order`.


def deem_plans(market: Market, plans: Plans, net: Ints) -> Deemed:
    """Turn each contract's matched sales minus purchases into plans for its groups and plants.

    Rule: TEPCO Power Grid (2017) for generation. A demand plan becomes the net purchases.
    Our own choice: the plants of a group with a negative share get 0.
    """
    lines = plans.of_item(Item.GENERATION)
    split = split_over_groups(
        market=market,
        plans=plans,
        lines=lines,
        group=plans.group[lines],
        codes=market.groups,
        owners=market.group_contract,
        totals=net * market.is_kind(GENERATION)[:, np.newaxis],
        zeros_skip=market.zero_lines_skip,
    )
    lines = split.order
    changes = apportion_changes(
        totals=np.maximum(split.shares, 0),
        weights=split.kwh,
        weight_sums=split.weights,
        starts=split.starts,
        zeros_skip=market.zero_lines_skip,
    )
    # A line whose plant is no longer linked still counts for its group, but for no plant.
    link = plans.link[lines]
    link_submitted = sum_by(link, split.kwh, len(market.links))
    link_deemed = link_submitted.copy()
    cells = link[changes.members] * SLOTS + changes.slots
    np.add.at(link_deemed.ravel(), cells[cells >= 0], (changes.shares - changes.weights)[cells >= 0])
    shared = invert(market.shared_links, len(market.links) + 1)[link]
    priority, sub_priority = plans.ranks(lines[shared >= 0], shared[shared >= 0], len(market.shared_links))

    # A group of zeros may get a leftover kWh, which its first plant then takes for want of a rule.
    listed, slots = np.nonzero((split.shares > 0) & (split.weights == 0))
    split.needs_review[plans.contracts(lines[split.starts[listed]]), slots] = True

    demand_lines = plans.of_item(Item.DEMAND)
    demand = sum_by(plans.contracts(demand_lines), plans.kwh[demand_lines], len(market.contracts))
    demand_contracts = market.group_contract[market.group_is_demand]
    split.submitted[market.group_is_demand] = demand[demand_contracts]
    split.deemed[market.group_is_demand] = -net[demand_contracts]
    return Deemed(
        group_submitted=split.submitted,
        group_deemed=split.deemed,
        link_submitted=link_submitted,
        link_deemed=link_deemed,
        shared_priority=priority,
        shared_sub_priority=sub_priority,
        needs_review=split.needs_review,
        split=split,
        line_changes=changes,
    )
