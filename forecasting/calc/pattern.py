"""What the calendar does to a load: weekdays, days off, and the season.

All days of the window inform it, by generalised least squares: the weather is taken as noise that lasts for
days, so that a hot Sunday is judged against the hot days around it. Loads are logarithms here.
"""

import numpy as np

from forecasting.calc.arrays import Floats, distances, mean_where, solve_ridge
from forecasting.calc.days import Calendar, Occasion
from settlement.calc.arrays import Flags

# How much of a day off each occasion is taken to be, until the series has shown otherwise.
REST = np.array([0, 1, 1, 0.6, 0.25])
OFF, NEW_YEAR = 0, 10  # Places among `terms_of`.
FIRST_VARIANCES = np.array([10.0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 3, 1, 1])  # Relative to the weather's.
WEATHER_MEMORY = 0.85  # From one day to the next.
WEATHER_SIZE = 0.15  # The most that weather alone is taken to move a load, as a deviation.
LEVEL_DAYS = 40
SEASON_TRUST = 0.7
USABLE = 0.75  # The share of a day's slots that must be read.
OUTLIER = 10  # A day whose squared surprise is this many times the usual one starts to lose weight.


def terms_of(calendar: Calendar) -> Floats:
    """[series, days, terms]: off, off the day before, each weekday, and each occasion."""
    weekday, occasion = calendar.weekday, calendar.occasion
    weekend = weekday >= 5
    off = np.maximum(weekend, REST[occasion])
    before = np.concatenate([weekday[:, :1] % 6 == 0, off[:, :-1]], axis=1)
    own = np.where(weekend, 1, 1 - off / 2)
    return np.stack(
        [
            off,
            before,
            *((weekday == each) * own for each in range(7)),
            (occasion == Occasion.HOLIDAY) & ~weekend,
            occasion == Occasion.NEW_YEAR,
            (occasion == Occasion.BREAK) & ~weekend,
            occasion == Occasion.BRIDGE,
        ],
        axis=-1,
    )


def pattern(load: Floats, known: Flags, terms: Floats, season: Floats) -> Floats:
    """The calendar's part of each slot, as [series, days, 48].

    `terms` and `season` [series, days] cover the days of `load`, and then any others that are wanted.
    """
    days = load.shape[1]
    load, known = _with_last_day_completed(load, known)
    usable = known.mean(2) >= USABLE
    centred = load - mean_where(load, known & usable[..., None], 1)
    centred = np.where(known, centred, mean_where(centred, known, 2)) * usable[..., None]
    past = terms[:, :days] * usable[..., None]
    effects = _effects(centred.astype(np.float64), usable, past)
    result = terms @ effects
    rest = (centred - result[:, :days]).mean(2)
    # Shops and offices that open on Sundays close for the New Year, which the window seldom holds yet.
    unseen = terms[..., NEW_YEAR] / (1 + 3 * past[..., NEW_YEAR].sum(1, keepdims=True))
    result += unseen[..., None] * np.clip(0.6 * effects[:, None, OFF], -0.1, 0)
    result += (_seasonality(rest, usable, season[:, :days]) * season)[..., None]
    return np.asarray(result, dtype=np.float32)


def _with_last_day_completed(load: Floats, known: Flags) -> tuple[Floats, Flags]:
    """In just a week of readings, one weekday is split between the first day and the last."""
    split = (known[:, [-8, -1]].mean(2) < USABLE).all(1)
    borrowed = split[:, None] & ~known[:, -1]
    load, known = load.copy(), known.copy()
    for values in (load, known):
        values[:, -1][borrowed] = values[:, -8][borrowed]
    return load, known


def _effects(load: Floats, usable: Flags, terms: Floats) -> Floats:
    """[series, terms, 48]. A first fit shows which days to trust, and which terms matter to this series."""
    days = load.shape[1]
    count = usable.sum(1, keepdims=True)
    ignored = np.where(usable, 0, 1e6)
    # Days that differ by more than the weather could make them need few examples to be believed.
    swing = mean_where((load**2).mean(2), usable, 1)
    first = FIRST_VARIANCES * np.maximum(swing / WEATHER_SIZE**2, 1)
    _, _, effects, surprises = _fit(load, terms, np.ones(usable.shape), ignored, first)
    size = np.sqrt((surprises**2).mean(2))
    size /= mean_where(size, usable, 1) + 1e-9
    # Calm weeks show the calendar best, and recent ones matter most.
    near = np.exp(-abs(distances(days)) / 7)
    unrest = (size[:, None] @ near + 1)[:, 0] / (usable[:, None] @ near + 1)[:, 0]
    unrest *= np.exp2(np.arange(days)[::-1] / 100)
    unrest /= mean_where(unrest, usable, 1) + 1e-9 + (count == 0)
    outlying = np.maximum(size**2 - OUTLIER, 0) / 2
    gram, moments, effects, surprises = _fit(load, terms, unrest, ignored + outlying, first)
    noise = (surprises * (load - terms @ effects)).mean(2).sum(1, keepdims=True) / np.maximum(count - 4, 1)
    least = 0.002 + 0.3 * first / (1 + terms.sum(1)) ** 2
    for _ in range(2):
        variances = least + 0.4 * (effects**2).mean(2) / (abs(noise) + 1e-9)
        effects = solve_ridge(gram, moments, 1 / variances)
    return effects


def _fit(
    load: Floats, terms: Floats, unrest: Floats, own: Floats, variances: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Returns the normal equations, their solution, and what neither it nor the days around explain."""
    days, count = terms.shape[1:]
    apart = abs(distances(days)).astype(np.float64)
    weather = WEATHER_MEMORY**apart + 0.25 * np.eye(days)
    covariance = weather * unrest[:, None] * unrest[..., None] + (20 + 6 * np.exp(-apart / LEVEL_DAYS))
    solved = solve_ridge(covariance, np.concatenate([terms, load], axis=2), own)
    products = terms.mT @ solved
    gram, moments = products[..., :count], products[..., count:]
    effects = solve_ridge(gram, moments, 1 / variances)
    return gram, moments, effects, solved[..., count:] - solved[..., :count] @ effects


def _seasonality(level: Floats, usable: Flags, season: Floats) -> Floats:
    """[series, 1]: how far to expect the daily level to follow the usual seasons."""
    swing = (season - mean_where(season, usable, 1)) * usable
    followed = ((swing * level).sum(1) + 0.05 * 0.6) / ((swing**2).sum(1) + 0.05)
    return np.asarray(SEASON_TRUST * followed.clip(0, 1.5)[:, None])
