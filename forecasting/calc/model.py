"""The forecast of many series at once. docs/forecast-method.md explains the steps."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasting.calc.arrays import Floats
from forecasting.calc.days import Calendar, Occasion
from forecasting.calc.drift import FURTHEST, Drift, expected_error, first_error
from forecasting.calc.pattern import OFF, pattern, terms_of
from forecasting.calc.weather import bridged, usual_season, weather_effect
from forecasting.calc.window import Window
from settlement.calc.arrays import SLOTS, Ints

HISTORY_DAYS = Window.HISTORY_DAYS
ENOUGH_DAYS = 21
STALE_DAYS = 14  # From the newest reading to the first target day.
COVERAGE = 0.8  # The share of readings that the range is meant to hold.
RANGE_IN_ERRORS = 1.6  # A normal or a Laplace distribution has 80% within this many mean absolute errors.
CHUNK = 16  # Series at a time, so that memory stays small and in the processor's cache.


class Basis(IntEnum):
    NONE = 0  # No reading at all. The figures are 0, and are no forecast.
    SHORT = 1  # Too few readings, or none that is recent.
    ENOUGH = 2


class Forecast(NamedTuple):
    expected: NDArray[np.float64]  # [series, days, 48]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    basis: Ints  # [series]
    history_days: Ints  # [series]: days' worth of readings that were used.


def forecast(readings: Floats, calendar: Calendar, days: int, temperatures: Floats | None = None) -> Forecast:
    """Forecasts the last `days` days of `readings`, which is [series, days, 48] with NaN where unknown.

    The calendar and the temperatures, in °C and NaN where unknown, are on the same days. Every reading given
    is used, and a slot that has one comes back as that reading.
    """
    count, span, _ = readings.shape
    if not 0 < days <= span:
        raise ValueError(f"Cannot forecast the last {days} of {span} days.")
    made = Forecast(*np.zeros((3, count, days, SLOTS)), *np.zeros((2, count), dtype=np.int64))
    for start in range(0, count, CHUNK):
        some = slice(start, start + CHUNK)
        dates = Calendar(*(np.broadcast_to(part, (count, span))[some] for part in calendar))
        degrees = None if temperatures is None else np.broadcast_to(temperatures, readings.shape)[some]
        for whole, part in zip(made, _forecast_chunk(readings[some], dates, days, degrees), strict=True):
            whole[some] = part
    return made


def _forecast_chunk(readings: Floats, calendar: Calendar, days: int, degrees: Floats | None) -> Forecast:
    window = Window(readings, days)
    terms = window.days_of(terms_of(calendar))
    season = usual_season(window.days_of(calendar.day_of_year))
    explained = pattern(window.load, window.known, terms, season)
    load, error = _carry_on(window, explained, terms)
    if degrees is not None:
        degrees = bridged(window.days_of(degrees).astype(np.float32))
        load, error = _with_weather(window, degrees, explained, terms, load, error)

    reach = RANGE_IN_ERRORS * error * _strangeness(window, calendar)
    figures = window.kwh_of(load, 1.5), window.kwh_of(load - reach, 1.5), window.kwh_of(load + reach, 3)
    read = readings[:, -days:]
    expected, low, high = (np.where(np.isfinite(read), read.clip(0), each) for each in figures)
    history_days = -(-window.known.sum((1, 2)) // SLOTS)
    enough = (history_days >= ENOUGH_DAYS) & (window.ahead[:, 0, 0] <= STALE_DAYS * SLOTS)
    basis = np.select([enough, history_days > 0], [Basis.ENOUGH, Basis.SHORT], Basis.NONE)
    return Forecast(expected, low, high, basis, history_days)


def _carry_on(window: Window, explained: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """The target days' load and its expected error: what is explained, and the drift of what is not."""
    past = window.PAST
    known = window.rounds_of(window.known)
    drift = Drift(window.rounds_of(window.load - explained[:, :past]), known)
    first = first_error(window.rounds_of(window.load), known)
    off = np.repeat(terms[..., OFF, None] > 0.5, SLOTS, axis=2)
    was_off = window.rounds_of(off)
    rounds, slot = np.divmod(window.ahead - 1, SLOTS)
    rounds += 1
    # Beyond the furthest fit, that of the same weekday serves. An earlier gap takes its range from the first.
    fitted = np.where(rounds > FURTHEST, FURTHEST - (FURTHEST - rounds) % 7, rounds.clip(1))
    load, error = np.zeros((2, *slot.shape), dtype=np.float32)
    for each in np.unique(fitted):
        here = fitted == each
        chosen = here.any((1, 2))
        values, errors, weights = drift.ahead(int(each), chosen)
        examples_off = was_off[chosen][..., -errors.shape[2] :]
        by_kind = np.stack(
            [expected_error(errors, weights, examples_off == kind, first[chosen]) for kind in (False, True)]
        )
        at = np.nonzero(here[chosen])[0], slot[here]
        load[here], error[here] = values[at], by_kind[off[:, past:][here].astype(np.int64), *at]
    load = np.where(rounds > 0, load, drift.now[np.arange(len(slot))[:, None, None], slot])
    return load + explained[:, past:], error * (rounds / fitted).clip(1) ** 0.3


def _with_weather(
    window: Window, degrees: Floats, explained: Floats, terms: Floats, load: Floats, error: Floats
) -> tuple[Floats, Floats]:
    """Blends in a second forecast that knows the temperatures, as far as it has been the better one."""
    past = window.PAST
    given = np.isfinite(degrees)
    if not given[:, past:].any():
        return load, error
    effect, helps = weather_effect(window.load - explained[:, :past], window.known, degrees, terms[..., OFF])
    if not helps.any():
        return load, error
    effect += pattern(window.load - effect[:, :past], window.known, terms, np.zeros(terms.shape[:2]))
    warm_load, warm_error = _carry_on(window, effect, terms)
    # Without the newest readings' temperatures, their weather would be counted twice.
    trust = helps * (0.5 + 0.5 * window.rounds_of(given)[:, :, -1].mean(1))
    share = given[:, past:] * trust[:, None, None] / (1 + (warm_error / error).clip(max=10) ** 4)
    return load + share * (warm_load - load), error + share * (warm_error - error)


def _strangeness(window: Window, calendar: Calendar) -> Floats:
    """[series, days, 1]: how much wider the range is for an occasion, or for a weekday never seen."""
    weekday, past = window.days_of(calendar.weekday), window.PAST
    seen = ((weekday[:, past:, None] == weekday[:, None, :past]) & window.known.any(2)[:, None]).any(2)
    special = window.days_of(calendar.occasion)[:, past:] != Occasion.NONE
    return np.asarray(np.where(special, 1.5, 1) * np.where(seen, 1, 1.5))[..., None]
