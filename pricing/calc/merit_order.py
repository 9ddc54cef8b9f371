"""One slot's merit order, order by order: what `marginal` finds without listing it."""

from typing import NamedTuple

import numpy as np

from pricing.calc.marginal import Orders
from settlement.calc.arrays import Ints


class SlicePrice(NamedTuple):
    slice: int
    kwh: int
    sen: int
    order: int  # The position of the order that sets the price.


def cancelled_kwh(orders: Orders) -> Ints:
    """How much of each order is set against the other direction. `orders` are one block's, in one slot."""
    cancelled = np.zeros_like(orders.kwh)
    volume = min(int(orders.kwh[orders.down == down].sum()) for down in (0, 1))
    first_to_go = np.lexsort((-orders.slice, -orders.ranks()))
    for down in (0, 1):
        side = first_to_go[orders.down[first_to_go] == down]
        kwh = orders.kwh[side]
        cancelled[side] = np.clip(volume - (np.cumsum(kwh) - kwh), 0, kwh)
    return cancelled


def slice_prices(orders: Orders, cancelled: Ints) -> list[SlicePrice]:
    """The slices that have something left, each with its volume and its marginal order."""
    left, ranks = orders.kwh - cancelled, orders.ranks()
    prices = []
    for number in np.unique(orders.slice[left > 0]).tolist():
        rows = np.flatnonzero((orders.slice == number) & (left > 0))
        marginal = int(rows[ranks[rows].argmax()])
        prices.append(SlicePrice(number, int(left[rows].sum()), int(orders.sen[marginal]), marginal))
    return prices


def price_setters(orders: Orders, cancelled: Ints) -> list[int]:
    """The positions of each slice's marginal order, or with both directions of the one that is highest."""
    marginal = [price.order for price in slice_prices(orders, cancelled)]
    if cancelled.any() and marginal:
        return [marginal[int(orders.ranks()[marginal].argmax())]]
    return marginal


def order_pattern(orders: Orders, slices: int) -> str:
    """The design's letter, a to e, for how the slices went."""
    up, down = (int(orders.kwh[orders.down == direction].sum()) for direction in (0, 1))
    if up == down:
        return "c" if up else "d"
    if up and down:
        return "b"
    return "a" if len(np.unique(orders.slice[orders.kwh > 0])) == slices else "e"


def split_pattern(blocks: list[int], whole_grid: int) -> str:
    """The design's letter, f to h, for an area's blocks in the slices of a slot."""
    if len(set(blocks)) > 1:
        return "h"
    return "f" if blocks[0] == whole_grid else "g"
