"""How much suppression was delivered, and who bears the rest (インバランスの切り分け).

Rule: Okinawa Electric Power, ネガワット取引の概要, slides 16, 17 and 24.
"""

from typing import NamedTuple

import numpy as np

from settlement.calc.allocation import allocate
from settlement.calc.arrays import Ints, run_lengths, run_starts, run_sums
from settlement.calc.plans import MAX_PRIORITY


class Delivery(NamedTuple):
    """The figures of groups' days, each (groups, 48) or (48,). Stored in this order: add to the end only."""

    baseline: Ints  # B
    plan: Ints  # P, as submitted.
    use: Ints  # A, grossed up for losses.
    delivered: Ints  # S
    by_other_method: Ints  # What S would have been.
    left_to_retailer: Ints  # B - A - S, where there is a plan. A surplus is positive.


class Sharing(NamedTuple):
    """The groups that share a site, listed by site and then group code."""

    group: Ints
    site: Ints
    priority: Ints  # (groups, 48)
    sub_priority: Ints


def delivered_kwh(*, saved: Ints, plan: Ints, method: Ints) -> Ints:
    """Returns S from B - A. Method 1 holds it between 0 and the plan; without a plan, it is 0."""
    return np.where(method[:, np.newaxis] == 1, np.clip(saved, 0, plan), saved * (plan > 0))


def deliver(*, baseline: Ints, plan: Ints, use: Ints, method: Ints, sharing: Sharing) -> Delivery:
    saved = baseline - use
    delivered, other = (delivered_kwh(saved=saved, plan=plan, method=m) for m in (method, 3 - method))
    left = (saved - delivered) * (plan > 0)
    if len(rows := sharing.group):
        delivered[rows], left[rows] = _share(saved[rows], plan[rows], method[rows], sharing)
        other[rows], _ = _share(saved[rows], plan[rows], 3 - method[rows], sharing)
    return Delivery(baseline, plan, use, delivered, other, left)


def _share(saved: Ints, plan: Ints, method: Ints, sharing: Sharing) -> tuple[Ints, Ints]:
    """Work S out once for each site, and split it by priority among the groups that have a plan.

    Our own choices: a negative S goes to the last of them. The first one's baseline is the site's, and
    its row carries what is left to the retailer, so that the rows add up.
    """
    starts = run_starts(sharing.site)
    source = np.repeat(np.arange(len(starts)), run_lengths(starts, len(plan)))
    has_plan = plan > 0
    rank = sharing.priority * (MAX_PRIORITY + 1) + sharing.sub_priority
    turn = rank * len(plan) + np.arange(len(plan))[:, np.newaxis]
    is_first = turn == np.minimum.reduceat(np.where(has_plan, turn, turn.max() + 1), starts)[source]
    is_last = turn == np.maximum.reduceat(np.where(has_plan, turn, -1), starts)[source]

    site_saved = run_sums(saved * is_first, starts)
    total = delivered_kwh(saved=site_saved, plan=run_sums(plan, starts), method=method[starts])
    shares = allocate(
        volumes=np.maximum(total, 0),
        source=source,
        plans=plan,
        # A group without a plan goes to the front, where it takes nothing and cannot be the last.
        priority=sharing.priority * has_plan,
        sub_priority=sharing.sub_priority,
    )
    return shares + np.minimum(total, 0)[source] * is_last, (site_saved - total)[source] * is_first
