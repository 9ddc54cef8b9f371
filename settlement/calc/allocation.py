"""Allocating a shared volume among its buyers by priority (発電量仕訳)."""

import numpy as np

from settlement.calc.apportion import apportion
from settlement.calc.arrays import SLOTS, Ints, run_starts, run_sums, sum_before
from settlement.calc.plans import MAX_PRIORITY


def allocate(*, volumes: Ints, source: Ints, plans: Ints, priority: Ints, sub_priority: Ints) -> Ints:
    """Each priority in turn takes what is left, up to its buyers' plans; the last takes all the rest.

    Rule: TEPCO Power Grid (2017). Our own choice: equal priorities apportion over their plans, listed
    by sub-priority and then as given, zero plans skipping their turn.
    Shapes: volumes (sources, 48), not negative; source (buyers,); the rest and the result (buyers, 48).
    """
    if not len(source):
        return plans.copy()
    # Priorities may differ by slot, so each slot of each source is a queue of its own.
    queue = (np.arange(SLOTS)[:, np.newaxis] * len(volumes) + source).ravel()
    tier = queue * (MAX_PRIORITY + 1) + priority.T.ravel()
    order = np.argsort(tier * (MAX_PRIORITY + 1) + sub_priority.T.ravel(), kind="stable")
    weights = plans.T.ravel()[order]

    tier_starts = run_starts(tier[order])
    tier_queue = queue[order][tier_starts]
    tier_plans = run_sums(weights, tier_starts)
    left = np.maximum(volumes.T.ravel()[tier_queue] - sum_before(tier_plans, run_starts(tier_queue)), 0)
    is_last = np.append(tier_queue[1:] != tier_queue[:-1], True)
    taken = np.where(is_last, left, np.minimum(left, tier_plans))

    shares = np.empty_like(weights)
    shares[order] = apportion(
        totals=taken[:, np.newaxis], weights=weights[:, np.newaxis], starts=tier_starts, zeros_skip=True
    )[:, 0]
    return shares.reshape(SLOTS, -1).T
