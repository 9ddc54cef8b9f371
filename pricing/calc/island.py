"""Okinawa's marginal price, which has no slices.

Rule: 一般送配電事業託送供給等約款料金算定規則, article 27-2, paragraph 1, item 1.
"""

import numpy as np

from pricing.calc.marginal import Orders
from settlement.calc.arrays import MISSING, SLOTS, Ints, divide_half_up


def counted_kwh(orders: Orders, *, window_kwh: int) -> Ints:
    """How much of each order is in the dearest up, or cheapest down, window that cancelling leaves."""
    side = orders.slot * 2 + orders.down
    volumes = np.zeros(2 * SLOTS, dtype=np.int64)
    np.add.at(volumes, side, orders.kwh)
    ranked = np.lexsort((-orders.slice, -orders.ranks(), side))
    side, kwh = side[ranked], orders.kwh[ranked]
    # Where each order ends, counted from the point at which the other direction is used up.
    ends = np.cumsum(kwh) - (np.cumsum(volumes) - volumes)[side] - volumes[side ^ 1]
    counted = np.zeros_like(kwh)
    counted[ranked] = np.clip(ends, 0, window_kwh) - np.clip(ends - kwh, 0, window_kwh)
    return counted


def marginal_prices(orders: Orders, *, window_kwh: int) -> Ints:
    """For each slot, the mean over that window. MISSING where nothing is left after cancelling."""
    counted = counted_kwh(orders, window_kwh=window_kwh)
    kwh, cost = np.zeros((2, SLOTS), dtype=np.int64)
    np.add.at(kwh, orders.slot, counted)
    np.add.at(cost, orders.slot, counted * orders.sen)
    return np.where(kwh > 0, divide_half_up(cost, np.maximum(kwh, 1)), MISSING)
