"""High 4 of 5 on weekdays and High 2 of 3 on other days, with the same-day adjustment.

Rule: public summaries of the ERAB guideline. Our own choices: a day with a missing reading is left
out, and the 25 % rule is applied again each time an older day takes a low day's place.
"""

import numpy as np
from numpy.typing import NDArray

from negawatt.calc.history import (
    Baselines,
    DayUse,
    History,
    Lack,
    Settings,
    average_days,
    first_lowest,
    incomplete,
    mean_half_up,
    row_sums,
    window_before,
)
from settlement.calc.arrays import Ints

# To compare bytes with a member of an enumeration, NumPy would first widen them all.
USED, FILLED_UP = np.int8(DayUse.USED), np.int8(DayUse.FILLED_UP)
SUPPRESSED, DROPPED = np.int8(DayUse.SUPPRESSED), np.int8(DayUse.DROPPED)


def high_days(history: History, event: Ints, settings: Settings) -> Baselines:
    """Returns High X of Y baselines. `event` lists its slots in order, counted from 0."""
    wanted = settings.holidays if history.is_holiday[0] else settings.weekdays
    days = np.zeros((settings.history_days + 1, history.sites), dtype=np.int8)
    looked_at, use = _gather(history, event, settings, wanted + settings.days_dropped, days)
    state = days[looked_at]
    held = (state == USED).sum(axis=0, dtype=np.int16)

    # Rows run from the newest day to the oldest, and on a tie the oldest is dropped.
    while (has_more := held > wanted).any():
        is_dropped = first_lowest(use[::-1], ((state == USED) & has_more)[::-1])[::-1]
        state += is_dropped * (DROPPED - USED)  # Quicker than assigning through a mask.
        held -= has_more
    while len(sites := np.flatnonzero((held < wanted) & (state == SUPPRESSED).any(axis=0))):
        ranked = np.where(state[:, sites] == SUPPRESSED, use[:, sites], -1)
        state[ranked.argmax(axis=0), sites] = FILLED_UP
        held[sites] += 1

    days[looked_at] = state
    wh = average_days(history, (days == USED) | (days == FILLED_UP), wanted)
    lack = np.where(held < wanted, Lack.HISTORY, Lack.NOTHING)
    return Baselines(wh, lack, days, np.zeros(history.sites, dtype=np.int64), range(0))


def _gather(
    history: History, event: Ints, settings: Settings, candidates: int, days: NDArray[np.int8]
) -> tuple[list[int], Ints]:
    """Go back until each site has its candidates. Gives those days, and the use in the event's hours."""
    looked_at: list[int] = []
    use = np.empty((settings.history_days, history.sites), dtype=np.int64)  # Few of its rows are needed.
    state = np.zeros(use.shape, dtype=np.int8)
    held = np.zeros(history.sites, dtype=np.int64)
    slots = slice(event[0], event[-1] + 1) if (np.diff(event) == 1).all() else event
    for day in range(1, settings.history_days + 1):
        is_wanting = held < candidates
        if not is_wanting.any():
            break
        if history.is_holiday[day] != history.is_holiday[0]:
            days[day] = is_wanting * np.int8(DayUse.OTHER_KIND)
            continue
        row, wh = len(looked_at), history.readings(day)
        sites = slice(None) if is_wanting.all() else np.flatnonzero(is_wanting)
        wh = wh if isinstance(sites, slice) else wh.take(sites, axis=0)
        looked_at.append(day)
        use[row] = 0
        day_use = np.where(history.suppressed(day)[sites], SUPPRESSED, USED)
        day_use[incomplete(wh)] = DayUse.NO_READINGS
        state[row][sites], use[row][sites] = day_use, row_sums(wh[:, slots])
        held[sites] += day_use == USED
        if len(looked_at) >= candidates:
            full = np.flatnonzero(is_wanting & (held == candidates))
            _leave_out_low(state[: row + 1], use[: row + 1], held, full, settings.low_use_percent)

    state, use = state[: len(looked_at)], use[: len(looked_at)]
    short = np.flatnonzero(held < candidates)
    while _leave_out_low(state, use, held, short, settings.low_use_percent):
        pass
    days[looked_at] = state
    return looked_at, use


def _leave_out_low(state: NDArray[np.int8], use: Ints, held: Ints, sites: Ints, percent: int) -> bool:
    if not len(sites):
        return False
    is_candidate, used = state.take(sites, axis=1) == USED, use.take(sites, axis=1)
    used *= is_candidate
    least = -(-percent * used.sum(axis=0) // np.maximum(100 * held[sites], 1))  # Rounded up.
    row, column = np.divmod(np.flatnonzero(is_candidate & (used < least)), len(sites))
    state[row, sites[column]] = DayUse.LOW_USE
    np.subtract.at(held, sites[column], 1)
    return bool(len(row))


def adjusted_high_days(history: History, event: Ints, settings: Settings) -> Baselines:
    """Add the mean of actual minus baseline over some hours before the event. Negative figures become 0.

    Our own choice: hours that fall on the evening before are compared with the baseline's own evening.
    """
    wh, lack, days, _, _ = high_days(history, event, settings)
    window = window_before(event, slots=settings.adjustment_slots, gap=settings.adjustment_gap)
    actual = history.during(window)
    lack[incomplete(actual) & (lack == Lack.NOTHING)] = Lack.EVENT_DAY
    adjustment = mean_half_up(row_sums(actual) - row_sums(wh.take(window, axis=1)), len(window))
    wh += adjustment[:, np.newaxis]
    return Baselines(np.maximum(wh, 0, out=wh), lack, days, adjustment, window)
