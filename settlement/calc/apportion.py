"""Splitting whole kWh by weight."""

import numpy as np

from settlement.calc.arrays import Ints, check_product, run_lengths, run_sums, sum_before


def apportion(*, totals: Ints, weights: Ints, starts: Ints, zeros_skip: bool) -> Ints:
    """Split many totals at once: floor each share, then hand out the rest 1 kWh each from the top.

    Rule: TEPCO Power Grid, インバランス精算における例外的な計画不整合について (2017).
    Our own choice: with no weight, or a negative total, the first of the list takes it all.
    Shapes: totals (lists, slots); weights and result (members, slots), list k beginning at starts[k].
    """
    lengths = run_lengths(starts, len(weights))
    weight_sums = run_sums(weights, starts)
    to_first = (weight_sums == 0) | (totals < 0)
    to_split = np.where(to_first, 0, totals)
    check_product(to_split, weights)

    shares = np.repeat(to_split, lengths, axis=0)
    shares *= weights
    shares //= np.repeat(np.maximum(weight_sums, 1), lengths, axis=0)

    # Each non-zero weight loses less than 1 kWh to the floor, so one round always suffices.
    leftover = np.repeat(to_split - run_sums(shares, starts), lengths, axis=0)
    if zeros_skip:
        has_turn = weights > 0
        shares += has_turn & (sum_before(has_turn.astype(np.int64), starts) < leftover)
    else:
        turn = np.arange(len(weights)) - np.repeat(starts, lengths)
        shares += turn[:, np.newaxis] < leftover
    shares[starts] += totals - to_split
    return shares
