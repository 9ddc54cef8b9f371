"""What heat and cold do to a load."""

import numpy as np

from forecasting.calc.arrays import Floats, distances, fading, mean_where, neighbours, solve_ridge
from settlement.calc.arrays import SLOTS, Flags, Ints

PLAUSIBLE = 60  # Degrees either side of 0.
LONGEST_GAP = 12  # Slots between two temperatures that a straight line may bridge.
FEWEST_DAYS = 7


def _cooling(degrees: Floats, above: float = 21) -> Floats:
    return np.asarray(2.5 * np.log1p(np.exp((degrees - above) / 2.5)))


def _heating(degrees: Floats) -> Floats:
    return _cooling(-degrees, -14)


def usual_season(day_of_year: Ints) -> Floats:
    """A rough year of heating and cooling in Japan, as the logarithm of a load. Our own curve."""
    degrees = 16.5 - 11 * np.cos((day_of_year - 30) * 2 * np.pi / 365)
    return np.asarray(0.03 * _cooling(degrees) + 0.025 * _heating(degrees))


def bridged(degrees: Floats) -> Floats:
    """Fills short gaps inside each day, as between hourly values. NaN stays where there is none near."""
    known = abs(degrees) <= PLAUSIBLE
    if (known.all(2) == known.any(2)).all():
        return np.where(known, degrees, np.nan)
    slot = np.arange(SLOTS, dtype=np.int8)
    before = np.maximum.accumulate(np.where(known, slot, -1), axis=2)
    after = np.minimum.accumulate(np.where(known, slot, SLOTS)[..., ::-1], axis=2)[..., ::-1]
    near = after - before <= LONGEST_GAP
    before, after = np.where(before < 0, after, before), np.where(after == SLOTS, before, after)
    clean = np.where(known, degrees, 0)
    start, end = (np.take_along_axis(clean, ends.clip(0, SLOTS - 1), 2) for ends in (before, after))
    along = (slot - before).astype(degrees.dtype) / np.maximum(after - before, 1)
    return np.where(near, start + (end - start) * along, np.nan)


def weather_effect(load: Floats, known: Flags, degrees: Floats, off: Floats) -> tuple[Floats, Flags]:
    """The temperature's part of each slot, and for each series whether it explains anything.

    `load` is free of the calendar. `degrees` and `off` cover its days, and then any others that are wanted.
    The fit is of changes from day to day, which a drifting level does not disturb.
    """
    days = load.shape[1]
    given = np.isfinite(degrees)
    paired = known & given[:, :days]
    # Little is known of temperatures far beyond those seen.
    coldest = np.where(paired, degrees[:, :days], PLAUSIBLE).min((1, 2), keepdims=True) - 4
    hottest = np.where(paired, degrees[:, :days], -PLAUSIBLE).max((1, 2), keepdims=True) + 4
    degrees = np.where(given, degrees.clip(coldest, hottest), 0)
    # Buildings are slow to warm and cool, so the day's mean counts as well.
    mean = mean_where(degrees, given, 2)
    cooling, heating, rest = _cooling(degrees), _heating(degrees), off[..., None].astype(np.float32) - 0.3
    parts = (cooling, heating, _cooling(degrees, 28), _cooling(mean, 19), _heating(mean))
    terms = np.stack(
        [part.mT for part in np.broadcast_arrays(*parts, cooling * rest, heating * rest)], axis=2
    )

    changes = np.diff(np.concatenate([terms[..., :days], load.mT[:, :, None]], axis=2))
    weights = (paired[:, 1:] & paired[:, :-1]).mT * fading(np.arange(days - 1)[::-1], 45)
    size = abs(changes[:, :, -1])
    weights /= np.maximum(1, size / (3 * mean_where(size, weights, 2) + 1e-6)) ** 2
    products = (changes * weights[:, :, None]) @ changes.mT
    products = (neighbours(SLOTS, 2) @ products.reshape(len(load), SLOTS, -1)).reshape(products.shape)
    moments = products[..., :-1, -1:]
    slopes = solve_ridge(products[..., :-1, :-1], moments, np.full(terms.shape[2], 8.0)).astype(np.float32)
    explains = (slopes * moments).sum((1, 2, 3)) > 0.1 * products[..., -1, -1].sum(1)
    effect = (slopes.mT @ terms)[:, :, 0].mT

    # A day without temperatures is taken to have had the weather of those around it.
    near = fading(abs(distances(days)), 2)
    present = given[:, :days].astype(np.float32)
    around = (near @ (effect[:, :days] * present)) / (near @ present + 1e-30)
    effect[:, :days] = np.where(given[:, :days], effect[:, :days], around)
    return effect, explains & (paired.sum((1, 2)) >= FEWEST_DAYS * SLOTS)
