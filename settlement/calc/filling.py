"""Filling the gaps in a day's readings, for 速報 only. The method is our own choice."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import MISSING, Ints

LOOK_BACK_DAYS, SAME_WEEKDAY = 14, 7
# Where a slot's reading came from. A positive number is so many days earlier.
LOADED, FROM_PLANS, NOTHING_FOUND = 0, -1, -2


class Filled(NamedTuple):
    """The points that had a gap."""

    rows: Ints  # In `Market.point_index`.
    wh: Ints  # The whole day, loaded slots included.
    source: Ints


def fill_gaps(*, readings_wh: Ints, planned_kwh: Ints, earlier: Callable[[int, Ints], Ints]) -> Filled:
    """A plant takes its buyers' plans. A supply point takes last week's slot, else the latest, else 0.

    `planned_kwh` has a row for each plant, and those come first in `readings_wh`.
    `earlier` gives the loaded readings of some rows so many days before.
    """
    rows = np.flatnonzero(readings_wh.min(axis=1, initial=0) == MISSING)
    wh = readings_wh[rows]
    source = np.full_like(wh, LOADED)

    def take(which: Ints, values: Ints, origin: int) -> None:
        is_taken = (wh[which] == MISSING) & (values != MISSING)
        wh[which] = np.where(is_taken, values, wh[which])
        source[which] = np.where(is_taken, origin, source[which])

    plants = np.flatnonzero(rows < len(planned_kwh))
    take(plants, planned_kwh[rows[plants]] * 1000, FROM_PLANS)
    for days in dict.fromkeys((SAME_WEEKDAY, *range(1, LOOK_BACK_DAYS + 1))):
        if len(left := np.flatnonzero((wh == MISSING).any(axis=1))):
            take(left, earlier(days, rows[left]), days)
    take(np.arange(len(rows)), np.zeros_like(wh), NOTHING_FOUND)
    return Filled(rows, wh, source)
