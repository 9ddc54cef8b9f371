"""Allocating a shared volume among its buyers by priority (発電量仕訳)."""

import numpy as np

from settlement.calc.apportion import apportion
from settlement.calc.arrays import SLOTS, Ints, invert, run_lengths, run_starts, run_sums, sum_before
from settlement.calc.plans import MAX_PRIORITY

RANKS = MAX_PRIORITY + 1


def allocate(*, volumes: Ints, source: Ints, plans: Ints, priority: Ints, sub_priority: Ints) -> Ints:
    """Each priority in turn takes what is left, up to its buyers' plans; the last takes all the rest.

    Rule: TEPCO Power Grid (2017). Our own choice: equal priorities apportion over their plans, listed
    by sub-priority and then as given, zero plans skipping their turn.
    Shapes: volumes (sources, 48), not negative; source (buyers,); the rest and the result (buyers, 48).
    """
    ranks, shares = priority * RANKS + sub_priority, np.empty_like(plans)
    varies = np.isin(source, source[(ranks != ranks[:, :1]).any(axis=1)])
    shares[~varies] = _by_rank(volumes, source[~varies], plans[~varies], ranks[~varies, 0])
    # Where priorities differ by slot, each slot of the source is a source of its own.
    cells = (source[varies, np.newaxis] * SLOTS + np.arange(SLOTS)).ravel()
    by_cell = _by_rank(volumes.reshape(-1, 1), cells, plans[varies].reshape(-1, 1), ranks[varies].ravel())
    shares[varies] = by_cell.reshape(-1, SLOTS)
    return shares


def _by_rank(volumes: Ints, source: Ints, plans: Ints, ranks: Ints) -> Ints:
    """Allocates among buyers that have one rank in every column."""
    if not len(source):
        return plans
    places = source * RANKS**2 + ranks
    order = np.argsort(places, kind="stable")
    weights, starts = plans.take(order, axis=0), run_starts(places[order] // RANKS)
    tier_source, tier_plans = source[order][starts], run_sums(weights, starts)
    left = np.maximum(volumes[tier_source] - sum_before(tier_plans, run_starts(tier_source)), 0)
    is_last = np.append(tier_source[1:] != tier_source[:-1], True)
    taken = np.where(is_last[:, np.newaxis], left, np.minimum(left, tier_plans))

    buyers = run_lengths(starts, len(order))
    shares, is_tie = np.repeat(taken, buyers, axis=0), buyers > 1
    tied, counts = np.repeat(is_tie, buyers), buyers[is_tie]
    shares[tied] = apportion(
        totals=taken[is_tie], weights=weights[tied], starts=np.cumsum(counts) - counts, zeros_skip=True
    )
    return shares.take(invert(order, len(order)), axis=0)
