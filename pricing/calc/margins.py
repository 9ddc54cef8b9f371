"""The index (補正料金算定インデックス) and the reserve margin (広域予備率), from supply and demand.

Rule: 電力・ガス取引監視等委員会, 第84回 制度設計専門会合 (2023-04-25). Power is in kW and stored energy
in kWh. A series has 96 columns: the day's slots, then the next day's.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pricing.calc.grid import NO_FIGURE
from settlement.calc.arrays import SLOTS, Flags, Ints, divide_half_up

WHOLE_MARGIN = 10_000
LEVEL_ONE = 1_000_000  # A level is supply ÷ demand, a hundred times finer than a margin.
HIGHEST_LEVEL = 100 * LEVEL_ONE
SLOTS_PER_HOUR = 2


class Spread(IntEnum):
    """Over what time the reserve margin spreads stored energy, numbered as the regulator's paper does."""

    REST_OF_DAY = 1
    THREE_HOURS = 2
    END_OF_NEXT_DAY = 3
    SLIDING_DAY = 4


class Store(NamedTuple):
    """A dispatchable hydro or pumped-storage unit."""

    maximum: Ints
    plan: Ints
    stored: Ints


class Balance(NamedTuple):
    """A block's figures. `firm` is all supply but that of stores; `extra` is what the index leaves out."""

    demand: Ints
    firm: Ints
    extra: Ints
    stores: list[Store]
    known: Flags


def margin(*, supply: Ints, demand: Ints, known: Flags) -> Ints:
    ratio = divide_half_up((supply - demand) * WHOLE_MARGIN, np.maximum(demand, 1))
    return np.where(known & (demand > 0), ratio, NO_FIGURE)


def spare_kw(*, supply: Ints, demand: Ints, known: Flags) -> Ints:
    """What Okinawa's curve reads in place of a margin."""
    return np.where(known & (demand > 0), supply - demand, NO_FIGURE)


Gauge = Callable[..., Ints]  # `margin` or `spare_kw`.


def drained(store: Store, *, minutes: int) -> Ints:
    """A store's output if it is emptied at an even rate in so many minutes."""
    output: Ints = np.minimum(store.maximum, store.stored * 60 // minutes + store.plan)
    return output


def index(block: Balance, slots: Ints, *, minutes: int, gauge: Gauge = margin) -> Ints:
    supply = block.firm + sum(drained(store, minutes=minutes) for store in block.stores)
    return gauge(supply=supply, demand=block.demand, known=block.known)[slots]


def reserve_margin(
    block: Balance, slots: Ints, spread: Spread, *, minutes: int, gauge: Gauge = margin
) -> Ints:
    """Each slot's margin, with what is stored at its start spread over the time that follows."""
    if spread == Spread.THREE_HOURS:  # The paper defines this way as the index's own.
        return index(block._replace(firm=block.firm + block.extra), slots, minutes=minutes, gauge=gauge)
    width = SLOTS if spread == Spread.REST_OF_DAY else 2 * SLOTS
    starts, columns = slots[:, np.newaxis], np.arange(width)
    ends = starts + SLOTS if spread == Spread.SLIDING_DAY else width
    window = (columns >= starts) & (columns < ends)
    # With nothing stored there is nothing to spread, and later slots do not matter.
    stored = sum((store.stored for store in block.stores), np.zeros_like(block.demand))
    window &= (columns == starts) | (stored[starts] > 0)
    known: Flags = np.all(block.known[:width] | ~window, axis=1)
    if not known.any():
        return np.full(len(slots), NO_FIGURE, dtype=np.int64)

    planned = block.firm + block.extra + sum(np.minimum(store.plan, store.maximum) for store in block.stores)
    supply, demand = np.tile(planned[:width], (len(slots), 1)), np.maximum(block.demand[:width], 1)
    # Stores that last longest go first, which leaves the short ones for the peaks.
    for store in sorted(
        block.stores, key=lambda s: -int(s.stored.max()) * 60 // max(int(s.maximum.max()), 1)
    ):
        room = np.maximum(store.maximum - store.plan, 0)[:width] * window
        supply += _levelling(supply, demand, room, energy=store.stored[slots] * SLOTS_PER_HOUR)
    return gauge(supply=supply[np.arange(len(slots)), slots], demand=block.demand[slots], known=known)


def _levelling(supply: Ints, demand: Ints, room: Ints, *, energy: Ints) -> Ints:
    """For each row, the output within `room` that lifts the lowest margins to one level with `energy`."""

    def output(level: Ints) -> Ints:
        return np.minimum(np.maximum(level[:, np.newaxis] * demand // LEVEL_ONE - supply, 0), room)

    highest = min(int(((supply + room) * LEVEL_ONE // demand * (room > 0)).max()) + 1, HIGHEST_LEVEL)
    level = np.zeros(len(supply), dtype=np.int64)
    for bit in reversed(range(highest.bit_length())):
        higher = level | 1 << bit
        level = np.where(output(higher).sum(axis=1) <= energy, higher, level)
    return output(level)
