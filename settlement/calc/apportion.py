"""Splitting whole kWh by weight."""

from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Flags, Ints, check_product, run_lengths, run_sums, sum_before


class Changes(NamedTuple):
    """The shares that may differ from their weights."""

    members: Ints
    slots: Ints
    shares: Ints
    weights: Ints
    is_proportional: Flags  # Otherwise the first of the list took it all.
    takes_leftover: Flags  # The share is 1 kWh more than its proportion, rounded down.

    def applied_to(self, weights: Ints) -> Ints:
        """Returns every member's share in every slot."""
        shares = weights.copy()
        shares[self.members, self.slots] = self.shares
        return shares


def apportion(*, totals: Ints, weights: Ints, starts: Ints, zeros_skip: bool) -> Ints:
    """Split many totals at once: floor each share, then hand out the rest 1 kWh each from the top.

    Rule: TEPCO Power Grid, インバランス精算における例外的な計画不整合について (2017).
    Our own choice: with no weight, or a negative total, the first of the list takes it all.
    Shapes: totals (lists, slots); weights and result (members, slots), list k beginning at starts[k].
    """
    changes = apportion_changes(
        totals=totals,
        weights=weights,
        weight_sums=run_sums(weights, starts),
        starts=starts,
        zeros_skip=zeros_skip,
    )
    return changes.applied_to(weights)


def apportion_changes(
    *, totals: Ints, weights: Ints, weight_sums: Ints, starts: Ints, zeros_skip: bool
) -> Changes:
    """Apportions only where a total differs from the sum of its weights, since most plans add up."""
    lists, slots = np.divmod(np.flatnonzero(totals != weight_sums), weights.shape[1])
    lengths = run_lengths(starts, len(weights))[lists]
    firsts = np.cumsum(lengths) - lengths
    turn = np.arange(lengths.sum()) - np.repeat(firsts, lengths)
    members, member_slots = np.repeat(starts[lists], lengths) + turn, np.repeat(slots, lengths)
    weights = weights.take(members * weights.shape[1] + member_slots)
    totals, weight_sums = totals[lists, slots], weight_sums[lists, slots]

    is_proportional = (weight_sums != 0) & (totals >= 0)
    to_split = np.where(is_proportional, totals, 0)
    check_product(to_split, weights)
    parts = np.repeat(to_split, lengths) * weights // np.repeat(np.maximum(weight_sums, 1), lengths)
    # Each non-zero weight loses less than 1 kWh to the floor, so one round always suffices.
    leftover = np.repeat(to_split - run_sums(parts, firsts), lengths)
    if zeros_skip:
        has_turn = weights > 0
        takes_leftover = has_turn & (sum_before(has_turn.astype(np.int64), firsts) < leftover)
    else:
        takes_leftover = turn < leftover
    parts += takes_leftover
    parts[firsts] += totals - to_split
    return Changes(members, member_slots, parts, weights, np.repeat(is_proportional, lengths), takes_leftover)
