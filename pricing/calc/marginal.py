"""The marginal price of balancing energy, for every area and slot of a day at once.

Rule: 一般送配電事業託送供給等約款料金算定規則, article 27, paragraph 1, item 1. The patterns' letters
are those of the TSOs' design for the central price calculation (2019).

An order's rank is its price if it went up, and its price counted from the top if it went down. Both
directions are then cancelled from the highest rank, and a slice's marginal order is its highest.
Orders are sorted once, by cell (slot, slice, area, direction) and rank. No block is ever merged:
the rank at which cancelling stops is found by bisection over its cells' cumulative volumes.
"""

from typing import NamedTuple

import numpy as np

from pricing.calc.grid import AREA_COUNT, MAX_SLICES, members
from settlement.calc.arrays import MISSING, SLOTS, Ints, TooLargeError, divide_half_up, run_starts, run_sums

RANK_BITS, KWH_BITS = 20, 24
TOP_RANK, MAX_ORDER_KWH = 2**RANK_BITS - 1, 2**KWH_BITS - 1
CELLS = (SLOTS, MAX_SLICES, AREA_COUNT, 2)


class Orders(NamedTuple):
    """Columns of equal length. Slots and slices count from 0, and `down` is 0 or 1."""

    slot: Ints
    slice: Ints
    area: Ints
    down: Ints
    sen: Ints
    kwh: Ints

    def cells(self) -> Ints:
        # In place: with a day's orders, making an array costs more than the arithmetic on it.
        cells = self.slot * MAX_SLICES
        cells += self.slice
        cells *= AREA_COUNT
        cells += self.area
        cells *= 2
        cells += self.down
        return cells

    def ranks(self) -> Ints:
        ranks: Ints = self.down * TOP_RANK
        ranks ^= self.sen
        return ranks

    def sorted_keys(self) -> Ints:
        """Cell, rank and volume in one number, for each order that has a volume."""
        keys = self.cells()
        keys <<= RANK_BITS
        keys |= self.ranks()
        keys <<= KWH_BITS
        keys |= self.kwh
        if not self.kwh.all():
            keys = keys[self.kwh > 0]
        keys.sort()
        return keys


class _Blocks:
    """The day's distinct calculations: areas that share a block in every slice of a slot share one."""

    def __init__(self, blocks: Ints) -> None:
        pattern = (blocks << (AREA_COUNT * np.arange(MAX_SLICES))[:, np.newaxis]).sum(axis=1)
        leader = (pattern[:, :, np.newaxis] == pattern[:, np.newaxis, :]).argmax(axis=2)
        leads = (leader == np.arange(AREA_COUNT)) & (pattern > 0)
        slots, areas = np.nonzero(leads)
        self._of_area = np.take_along_axis(np.cumsum(leads).reshape(leads.shape) - 1, leader, axis=1)
        self._of_area[pattern == 0] = -1
        # A row for each cell that a calculation draws on, by calculation and slice.
        self.owner, self.slice, area = np.nonzero(members(blocks[slots, :, areas]))
        self.up_cell = ((slots[self.owner] * MAX_SLICES + self.slice) * AREA_COUNT + area) * 2
        self.starts = run_starts(self.owner)

    def sums(self, by_cell: Ints) -> Ints:
        return run_sums(by_cell, self.starts)

    def by_area(self, values: Ints) -> Ints:
        """Shaped (areas, 48), MISSING where the area's block is not known."""
        found: Ints = np.append(values, MISSING)[self._of_area.T]
        return found


def marginal_prices(orders: Orders, blocks: Ints) -> Ints:
    """Patterns a, b and e, shaped (areas, 48). MISSING where nothing is left after cancelling.

    `blocks` is shaped (48, 6, areas): each area's block in each slice, and 0 for no such slice.
    """
    calculations = _Blocks(blocks)
    keys = orders.sorted_keys()
    if not len(keys) or not len(calculations.owner):
        return np.full((AREA_COUNT, SLOTS), MISSING, dtype=np.int64)
    kwh_before = np.empty(len(keys) + 1, dtype=np.int64)
    kwh_before[0] = 0
    np.bitwise_and(keys, MAX_ORDER_KWH, out=kwh_before[1:])
    np.cumsum(kwh_before, out=kwh_before)

    def position(cells: Ints, rank: Ints | int = 0) -> Ints:
        """Of each cell's first order of that rank or higher."""
        return keys.searchsorted(((cells << RANK_BITS) + rank) << KWH_BITS)

    owner = calculations.owner
    bounds = position(calculations.up_cell[:, np.newaxis] + np.arange(3)).T
    up, down, end = kwh_before[bounds]
    up_kwh, down_kwh = calculations.sums(down - up), calculations.sums(end - down)
    left, is_down = np.abs(up_kwh - down_kwh), up_kwh < down_kwh
    if int(left.max()) * TOP_RANK >= 2**62:
        raise TooLargeError
    cells, flip = calculations.up_cell + is_down[owner], is_down * TOP_RANK
    start, stop = np.where(is_down[owner], bounds[1:], bounds[:2])

    # One direction: each slice's highest rank, weighted by the slice's volume.
    kwh, top = np.zeros((2, len(left), MAX_SLICES), dtype=np.int64)
    np.add.at(kwh, (owner, calculations.slice), kwh_before[stop] - kwh_before[start])
    highest = np.where(stop > start, keys[stop - 1] >> KWH_BITS & TOP_RANK, 0)
    np.maximum.at(top, (owner, calculations.slice), highest)
    both_ways = np.minimum(up_kwh, down_kwh) > 0
    kwh[both_ways] = 0
    mean = divide_half_up(((top ^ flip[:, np.newaxis]) * kwh).sum(axis=1), np.maximum(left, 1))

    # Both directions: cancelling stops at the highest rank with less than the remaining volume below it.
    # Bits above the dearest price are known already: 0 in an up rank, and 1 in a down rank.
    bits = int(orders.sen.max()).bit_length()
    cut, enough = flip >> bits << bits, left + calculations.sums(kwh_before[start])
    for bit in reversed(range(bits)):
        higher = cut | 1 << bit
        cut = np.where(calculations.sums(kwh_before[position(cells, higher[owner])]) < enough, higher, cut)
    return calculations.by_area(np.where(left > 0, np.where(both_ways, cut ^ flip, mean), MISSING))


def net_volumes(orders: Orders, blocks: Ints) -> Ints:
    """Up less down in each area's block, shaped (areas, 48). A short block has a positive figure."""
    kwh = np.zeros(CELLS, dtype=np.int64)
    np.add.at(kwh.reshape(-1), orders.cells(), orders.kwh)
    net: Ints = np.einsum("tsam,tsm->at", members(blocks), kwh[..., 0] - kwh[..., 1])
    return net


def nearest_offers(offers: Orders, blocks: Ints) -> Ints:
    """The cheapest unused up offer and the dearest unused down offer, shaped (2, areas, 48)."""
    none = TOP_RANK + 1
    lowest = np.full(CELLS, none, dtype=np.int64)
    np.minimum.at(lowest.reshape(-1), offers.cells(), np.where(offers.kwh > 0, offers.ranks(), none))
    ranks = np.where(members(blocks)[..., np.newaxis], lowest[:, :, np.newaxis], none).min(axis=(1, 3)).T
    return np.where(ranks == none, MISSING, np.stack((ranks[0], TOP_RANK - ranks[1])))


def cheapest_down(orders: Orders, blocks: Ints) -> Ints:
    """The cheapest down order in each area's block, before any cancelling, shaped (areas, 48)."""
    turned = orders._replace(down=1 - orders.down)  # Of up offers, it is the cheapest that is nearest.
    cheapest: Ints = nearest_offers(turned, blocks)[0]
    return cheapest


def between_offers(nearest: Ints) -> Ints:
    """Patterns c and d. MISSING unless there is an offer in each direction."""
    return np.where(nearest.min(axis=0) == MISSING, MISSING, divide_half_up(nearest.sum(axis=0), 2))
