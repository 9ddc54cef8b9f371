"""What a baseline is worked out from, and what it comes with. Readings are in Wh, before losses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints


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


def _as_items(wh: Ints) -> NDArray[np.void]:
    """Returns a view with one item for each row. NumPy copies those twice as fast as their figures."""
    return wh.view(np.dtype((np.void, wh.itemsize * wh.shape[1])))[:, 0]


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
        if slots.start >= 0:
            window = np.ascontiguousarray(self.readings(0))[:, slots.start : slots.stop]
            return _as_items(window).copy()[:, np.newaxis].view(np.int64)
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


def _divide(total: Ints, count: int) -> None:
    if count.bit_count() == 1:
        total >>= count.bit_length() - 1  # In a quarter of the time.
    else:
        total //= count


def mean_half_up(total: Ints, count: int) -> Ints:
    """Divides `total` by `count` in place, rounding half up, and returns it."""
    total += count // 2
    _divide(total, count)
    return total


def row_sums(wh: Ints) -> Ints:
    """For rows of a few slots, this is several times quicker than `sum(axis=1)`."""
    return np.asarray(np.einsum("ij->i", wh))


def first_lowest(figures: Ints, is_open: Flags) -> Flags:
    """Marks in each column the first of the open rows that have its lowest open figure."""
    # Row by row, since `argmin` would copy the whole into columns first.
    is_lowest: Flags = figures == np.where(is_open, figures, figures.max(initial=0)).min(axis=0)
    is_lowest &= is_open
    is_found = np.zeros(figures.shape[1], dtype=np.bool_)
    for row in is_lowest:
        row &= ~is_found
        is_found |= row
    return is_lowest


def average_days(history: History, chosen: Flags, count: int) -> Ints:
    """Each site's mean over its chosen days, slot by slot. `chosen` is shaped (days, sites)."""
    total = np.full((history.sites, SLOTS), count // 2, dtype=np.int64)
    whole_rows = _as_items(total)
    for day in np.flatnonzero(chosen.any(axis=1)).tolist():
        # Masking every row costs more than picking out the few that differ.
        is_usual = 2 * np.count_nonzero(chosen[day]) > history.sites
        few = np.flatnonzero(chosen[day] != is_usual)
        rows = total.take(few, axis=0)
        if is_usual:
            total += history.readings(day)
        else:
            rows += history.readings(day).take(few, axis=0)
        whole_rows[few] = _as_items(rows)
    _divide(total, count)
    return total
