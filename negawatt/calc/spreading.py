"""Spreading a portfolio's target over its groups and sites, in whole kWh. The rules are our own choice."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import MISSING, Flags, Ints


def spread(total: int, weights: Ints, caps: Ints) -> Ints:
    """Splits a total by weight, and gives nobody more than its cap. What does not fit is left out.

    The running total is rounded, so any run of neighbours, such as a group, is within 1 kWh of its share.
    """
    shares = np.zeros(len(caps), dtype=np.int64)
    rows = np.flatnonzero((weights > 0) & (caps > 0))
    while len(rows) and total > 0:
        weight, cap = weights[rows].astype(object), caps[rows].astype(object)  # Products may pass 64 bits.
        whole = weight.sum()
        is_full = weight * total >= cap * whole
        if not is_full.any():
            running = (2 * total * np.cumsum(weight) + whole) // (2 * whole)
            shares[rows] = np.diff(running.astype(np.int64), prepend=0)
            break
        shares[rows[is_full]] = caps[rows[is_full]]
        total, rows = total - int(cap[is_full].sum()), rows[~is_full]
    return shares


class Sites(NamedTuple):
    """The sites that take part, group by group. Figures are shaped (sites, slots)."""

    group: Ints  # Each site's group, as a number.
    able_wh: Ints  # What it is expected to shed.
    caps: Ints  # The most that the spreading may ask of it.
    fixed: Ints  # (sites,) The kWh that the aggregator has set, or MISSING.


def spread_target(target: int, sites: Sites, fixed_groups: Mapping[int, int]) -> Ints:
    """Returns each site's kWh in each slot. Figures that are set come first, and the others take the rest.

    The caller compares the sums with what was asked for: they fall short where the caps leave no room.
    """
    is_set = sites.fixed != MISSING
    kwh = np.zeros_like(sites.caps) + np.where(is_set, sites.fixed, 0)[:, np.newaxis]
    for group, total in fixed_groups.items():
        _fill(kwh, sites, total, sites.group == group, is_set)
    is_free = ~np.isin(sites.group, list(fixed_groups))
    _fill(kwh, sites, target - sum(fixed_groups.values()), is_free, is_set)
    return kwh


def _fill(kwh: Ints, sites: Sites, total: int, among: Flags, is_set: Flags) -> None:
    rest, rows = total - int(sites.fixed[among & is_set].sum()), np.flatnonzero(among & ~is_set)
    for slot in range(kwh.shape[1]):
        caps = sites.caps[rows, slot]
        shares = spread(rest, sites.able_wh[rows, slot], caps)
        # Sites that have delivered nothing so far are asked only when the others are full.
        kwh[rows, slot] = shares + spread(rest - int(shares.sum()), caps - shares, caps - shares)


def held_under(kwh: Ints, baselines: Ints) -> Ints:
    """Moves what is above a site's baseline to the group's other sites, in slots where it all fits."""
    held = np.minimum(kwh, baselines)
    for slot in range(kwh.shape[1]):
        excess, room = int((kwh - held)[:, slot].sum()), (baselines - held)[:, slot]
        if excess > room.sum():
            held[:, slot] = kwh[:, slot]
        elif excess:
            moved = spread(excess, kwh[:, slot], room)
            held[:, slot] += moved + spread(excess - int(moved.sum()), room - moved, room - moved)
    return held
