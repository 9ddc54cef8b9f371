"""The baseline methods, for many sites at once. They follow public summaries of the ERAB guideline."""

from collections.abc import Callable
from math import isqrt

import numpy as np

from negawatt.calc.high_days import adjusted_high_days, high_days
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
from settlement.calc.arrays import SLOTS, Ints, check_product, divide_half_up
from settlement.calc.losses import WHOLE

BaselineRule = Callable[[History, Ints, Settings], Baselines]


def sums_of_squares(gaps: Ints, bound: int = 2**63) -> Ints:
    """Returns each row's sum of squares. Figures too large for 64 bits use Python's own integers.

    A `bound` on the gaps' size spares looking for the largest, if it is low enough.
    """
    safe = isqrt(2**62 // max(gaps.shape[1], 1))
    if bound < safe or max(int(gaps.max(initial=0)), -int(gaps.min(initial=0))) < safe:
        return np.asarray(np.einsum("ij,ij->i", gaps, gaps))
    return np.asarray((gaps.astype(object) ** 2).sum(axis=1))


def similar_days(history: History, event: Ints, settings: Settings) -> Baselines:
    """同等日採用法: the days closest to the event's, by least squares, away from the event.

    Our own choices: suppression days and days with a missing reading are left out; a tie goes to the newer.
    """
    compared = np.abs(np.arange(SLOTS)[:, np.newaxis] - event).min(axis=1) > settings.similar_margin
    today = history.readings(0)
    days = np.zeros((settings.history_days + 1, history.sites), dtype=np.int8)
    gaps, distances = np.empty_like(today), []
    near = np.flatnonzero(np.diff(~compared, prepend=False, append=False)).reshape(-1, 2).tolist()
    highest_today = int(today.max(initial=0))
    days[1:] = DayUse.LESS_SIMILAR
    for day in range(1, len(days)):
        wh = history.readings(day)
        days[day][history.suppressed(day)] = DayUse.SUPPRESSED
        highest = int(wh.view(np.uint64).max(initial=0))  # Without its sign, MISSING is the highest of all.
        if highest >= 2**63:
            days[day][incomplete(wh)] = DayUse.NO_READINGS
        np.subtract(wh, today, out=gaps)
        for start, stop in near:
            gaps[:, start:stop] = 0
        distances.append(sums_of_squares(gaps, bound=max(highest, highest_today) + 1))
    distance = np.stack(distances)
    for _ in range(settings.similar_days):
        days[1:][first_lowest(distance, days[1:] == DayUse.LESS_SIMILAR.value)] = DayUse.USED

    chosen = days == DayUse.USED.value
    lack = np.where(incomplete(today.compress(compared, axis=1)), Lack.EVENT_DAY, Lack.NOTHING)
    lack[chosen.sum(axis=0) < settings.similar_days] = Lack.HISTORY
    if not compared.any():
        lack[:] = Lack.SLOTS_TO_COMPARE
    wh = average_days(history, chosen, settings.similar_days)
    return Baselines(wh, lack, days, np.zeros(history.sites, dtype=np.int64), range(0))


def before_event(history: History, event: Ints, settings: Settings) -> Baselines:
    """事前計測: the mean of some hours before the event, in every slot."""
    window = window_before(event, slots=settings.before_slots, gap=settings.before_gap)
    measured = history.during(window)
    level = mean_half_up(row_sums(measured), len(window))
    return Baselines(
        wh=np.repeat(level[:, np.newaxis], SLOTS, axis=1),
        lack=np.where(incomplete(measured), Lack.EVENT_DAY, Lack.NOTHING),
        days=np.zeros((1, history.sites), dtype=np.int8),
        adjustment_wh=np.zeros(history.sites, dtype=np.int64),
        window=window,
    )


RULES: dict[str, BaselineRule] = {
    "high_adjusted": adjusted_high_days,
    "high": high_days,
    "similar_days": similar_days,
    "before_event": before_event,
}


def gross_up_sites(*, wh: Ints, voltage: Ints, loss_rates: Ints) -> Ints:
    """Returns whole kWh for each site of a group, which add up to the group's total grossed up for losses.

    Rounding each site by itself would turn a thousand homes of 0.4 kWh into a baseline of 0. So the
    running total is rounded, and each site gets the step that it adds.
    """
    kwh = np.zeros_like(wh)
    for level in np.unique(voltage).tolist():
        running = np.cumsum(wh[voltage == level], axis=0)
        check_product(running, np.array([WHOLE // 1000]), terms=4)
        rounded = divide_half_up(running * (WHOLE // 1000), int(WHOLE - loss_rates[level]))
        kwh[voltage == level] = np.diff(rounded, axis=0, prepend=0)
    return kwh
