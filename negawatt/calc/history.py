"""What a baseline is worked out from, and what it comes with. Readings are in Wh, before losses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints

SITES_AT_ONCE = 1024  # So that their sums stay in the processor's cache.


class Settings(NamedTuple):
    history_days: int
    weekdays: int
    holidays: int
    days_dropped: int
    low_use_percent: int
    adjustment_slots: int
    adjustment_gap: int
    similar_days: int
    similar_margin: int
    before_slots: int
    before_gap: int


class DayUse(IntEnum):
    """What became of one earlier day for one site."""

    NOT_NEEDED = 0
    USED = 1
    FILLED_UP = 2  # A suppression day, used for want of others.
    OTHER_KIND = 3  # A holiday for a weekday's baseline, or the reverse.
    NO_READINGS = 4
    SUPPRESSED = 5
    LOW_USE = 6
    DROPPED = 7  # A candidate, but not among the highest.
    LESS_SIMILAR = 8


class Lack(IntEnum):
    """Why a site has no baseline."""

    NOTHING = 0
    HISTORY = 1
    EVENT_DAY = 2  # Readings of the day itself.
    SLOTS_TO_COMPARE = 3


@dataclass(frozen=True, eq=False)
class History:
    """Sites' readings and suppression days, counted back from the event's day 0 and read on demand."""

    readings: Callable[[int], Ints]  # (sites, 48), with MISSING.
    suppressed: Callable[[int], Flags]  # (sites,)
    is_holiday: Sequence[bool]
    sites: int

    def earlier(self, days: int) -> "History":
        """Returns the history as seen from an event this many days earlier."""
        return replace(
            self,
            readings=lambda day: self.readings(day + days),
            suppressed=lambda day: self.suppressed(day + days),
            is_holiday=self.is_holiday[days:],
        )

    def during(self, slots: range) -> Ints:
        """The event day's readings in these slots. Negative ones reach into the evening before."""
        return np.stack([self.readings(int(slot < 0))[:, slot % SLOTS] for slot in slots], axis=1)


class Baselines(NamedTuple):
    wh: Ints  # (sites, 48); meaningless for a site that lacks something.
    lack: Ints  # (sites,)
    days: NDArray[np.int8]  # (history days + 1, sites), of DayUse.
    adjustment_wh: Ints  # (sites,); already part of `wh`.
    window: range  # The slots of the event's day that were measured, if any.


def incomplete(wh: Ints) -> Flags:
    """The sites with a missing reading. Usually there are none, which is far quicker to establish."""
    if wh.min(initial=0) > MISSING:
        return np.zeros(len(wh), dtype=np.bool_)
    lacking: Flags = wh.min(axis=1) == MISSING
    return lacking


def window_before(event: Ints, *, slots: int, gap: int) -> range:
    stop = int(event[0]) - gap
    return range(stop - slots, stop)


def mean_half_up(total: Ints, count: int) -> Ints:
    """Divides `total` by `count` in place, rounding half up, and returns it."""
    total += count // 2
    total //= count
    return total


def average_days(history: History, chosen: Flags, count: int) -> Ints:
    """Each site's mean over its chosen days, slot by slot. `chosen` is shaped (days, sites)."""
    means = np.empty((history.sites, SLOTS), dtype=np.int64)
    days = [(history.readings(day), chosen[day]) for day in np.flatnonzero(chosen.any(axis=1)).tolist()]
    for start in range(0, history.sites, SITES_AT_ONCE):
        part = slice(start, start + SITES_AT_ONCE)
        total = means[part]
        total[:] = count // 2
        for wh, is_chosen in days:
            # Masking every row costs more than picking out the few that differ.
            sites, others = np.flatnonzero(is_chosen[part]), np.flatnonzero(~is_chosen[part])
            if len(sites) > len(others):
                kept = total.take(others, axis=0)
                total += wh[part]
                total[others] = kept
            elif len(sites):
                total[sites] += wh[part].take(sites, axis=0)
        total //= count
    return means
