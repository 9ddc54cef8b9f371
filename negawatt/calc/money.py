"""Adjustment money (ネガワット調整金), the cost of imbalance and agreed quantities. Money is in sen."""

from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise

import numpy as np

from settlement.calc.arrays import MISSING, Ints, ints
from settlement.calc.money import SEN_PER_YEN


def amount_sen(kwh: Ints, prices_sen: Ints) -> int:
    """Returns the sum of kWh times price, in Python's own integers so that it cannot overflow."""
    return sum(k * p for k, p in zip(kwh.tolist(), prices_sen.tolist(), strict=True))


def adjustment_sen(delivered: Ints, prices_sen: Ints) -> int | None:
    """Returns S where it is positive, times the price, or None if such a slot has no price."""
    paid_for = np.maximum(delivered, 0)
    return None if ((prices_sen == MISSING) & (paid_for > 0)).any() else amount_sen(paid_for, prices_sen)


def imbalance_cost_sen(imbalance: Ints, prices_sen: Ints) -> int:
    """Shortage paid for, less surplus paid. `prices_sen` is shaped (2, 48): shortage, then surplus."""
    return amount_sen(-imbalance, np.where(imbalance < 0, prices_sen[0], prices_sen[1]))


def average_price(days: Iterable[Ints]) -> int:
    """The plain mean of every slot, rounded half up; MISSING unless every slot has a price."""
    prices = np.concatenate(list(days))
    return (
        MISSING if (prices == MISSING).any() else (2 * int(prices.sum()) + len(prices)) // (2 * len(prices))
    )


def yen_by_route(sen: Mapping[str, int]) -> dict[str, int]:
    """Rounds down a running total, so that the routes add up to the month's amount, rounded down once."""
    routes = sorted(sen)
    totals = [0, *(total // SEN_PER_YEN for total in accumulate(sen[route] for route in routes))]
    return {route: after - before for route, (before, after) in zip(routes, pairwise(totals), strict=True)}


def agreed_shares(kwh: int, wh: Ints) -> Ints:
    """Shares an agreed quantity exactly, by each site's mean reading. `wh` is (sites, slots), with MISSING.

    Our own choice: a site without readings weighs as the others' mean, and with no use all weigh the same.
    """
    counts = np.count_nonzero(wh != MISSING, axis=1)
    means = np.where(wh == MISSING, 0, wh).sum(axis=1) // np.maximum(counts, 1)
    means[counts == 0] = int(means.sum()) // max(int(np.count_nonzero(counts)), 1)
    weights = means.tolist() if means.any() else [1] * len(means)
    whole = sum(weights)
    return np.diff(ints([0, *(kwh * so_far // whole for so_far in accumulate(weights))]))
