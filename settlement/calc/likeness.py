"""Whether a row of 48 figures is a multiple of known ones, or the same a slot away.

The thresholds are our own choice: see docs/doubts.md. A missing figure is NaN.
"""

from collections.abc import Collection
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from settlement.calc.arrays import Flags, Ints

Figures = NDArray[np.float32]


class Pattern(IntEnum):
    NONE = 0
    TWICE = 1
    HALF = 2
    TENTH_MORE = 3
    TENTH_LESS = 4
    HUNDREDFOLD = 5
    HUNDREDTH = 6
    THOUSANDFOLD = 7
    THOUSANDTH = 8
    LATE = 9
    EARLY = 10


FACTORS = {
    Pattern.TWICE: 2,
    Pattern.HALF: 1 / 2,
    Pattern.TENTH_MORE: 1.1,
    Pattern.TENTH_LESS: 1 / 1.1,
    Pattern.HUNDREDFOLD: 100,
    Pattern.HUNDREDTH: 1 / 100,
    Pattern.THOUSANDFOLD: 1000,
    Pattern.THOUSANDTH: 1 / 1000,
}
TWOS, TENTHS = (Pattern.TWICE, Pattern.HALF), (Pattern.TENTH_MORE, Pattern.TENTH_LESS)
POWERS = (Pattern.HUNDREDFOLD, Pattern.HUNDREDTH, Pattern.THOUSANDFOLD, Pattern.THOUSANDTH)
SHIFTS = (Pattern.LATE, Pattern.EARLY)
BUT_TENTHS = (*TWOS, *POWERS, *SHIFTS)  # A tenth more is ordinary, but in a second version of a measurement.

FEWEST_SLOTS = 6
EXACT, EXACT_SHARE = 0.02, 0.8  # So close to the multiple, in this share of the slots.
FLAT = 0.01
FULL_WEEK = 5  # Days, before the brightest of them says what a solar plant can do.


class Strength(IntEnum):
    WEAK = 0  # Counts only if most rows agree.
    CLEAR = 1
    EXACT = 2


class Verdicts(NamedTuple):
    pattern: Ints
    strength: Ints
    is_compared: Flags

    @classmethod
    def none(cls, is_compared: Flags) -> "Verdicts":
        return cls(np.zeros(len(is_compared), np.int64), np.zeros(len(is_compared), np.int64), is_compared)

    def give(self, pattern: Pattern, fits: Flags, strength: Ints | Flags | int) -> None:
        """An earlier verdict on a row stands."""
        new = fits & self.is_compared & (self.pattern == Pattern.NONE)
        self.pattern[new] = pattern
        self.strength[new] = np.broadcast_to(strength, new.shape)[new]


def filled(figures: Figures) -> Figures:
    return np.where(np.isnan(figures), np.float32(0), figures)


def totals(figures: Figures) -> Figures:
    """Returns the sums of the sizes of the figures that are there."""
    sums: Figures = np.einsum("...s->...", np.fmax(np.abs(figures), 0))
    return sums


def _over(top: Figures, bottom: Figures) -> Figures:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan), dtype=np.float32)


def _in_common(one: Figures, other: Figures) -> tuple[Figures, Figures]:
    return one + 0 * other, other + 0 * one


def _misfit(one: Figures, other: Figures) -> Figures:
    """Returns how much two shapes differ, from 0 to 2, whatever their levels."""
    one, other = _in_common(one, other)
    return totals(_over(one, totals(one)[:, None]) - _over(other, totals(other)[:, None]))


def _is_flat(figures: Figures) -> Flags:
    """A block that starts and stops is flat too."""
    sizes = np.abs(figures)
    highest = np.fmax.reduce(sizes, axis=1)[:, None]
    return np.asarray(~((sizes > 0) & (sizes < highest * (1 - FLAT))).any(axis=1))


def is_solar(figures: Figures) -> Flags:
    """Returns which rows are next to nothing from 20:00 to 4:00."""
    return totals(figures[:, :8]) + totals(figures[:, 40:]) <= totals(figures) / 200


def _aligned(given: Figures, known: Figures) -> dict[Pattern, tuple[Figures, Figures]]:
    return {Pattern.LATE: (given[:, 1:], known[:, :-1]), Pattern.EARLY: (given[:, :-1], known[:, 1:])}


def exactly(
    given: Figures, known: Figures, patterns: Collection[Pattern], *, step: float, is_chosen: bool = False
) -> Verdicts:
    """Compares two versions of the same figures, slot by slot. `step` is what they may be rounded to.

    Figures that someone chooses, as in a plan, are often round blocks, so a flat one proves little.
    """
    in_use = (given != known) | (given != 0)
    in_use &= ~np.isnan(given + known)
    used, differing = in_use.sum(axis=1), (in_use & (given != known)).sum(axis=1)
    found = Verdicts.none((used >= FEWEST_SLOTS) & (totals(given) > 0) & (totals(known) > 0))
    if not (differing >= FEWEST_SLOTS).any():
        return found
    is_flat = _is_flat(known)
    for pattern in FACTORS.keys() & patterns:
        factor = FACTORS[pattern]
        large, small = (given, known * factor) if factor > 1 else (known, given / factor)
        gap, rounding = np.abs(large - small), step * max(factor, 1 / factor) / 2
        # The figures must be nearer to the multiple than to what they were, or rounding would explain all.
        fits = (gap <= EXACT * np.abs(large) + rounding) & (gap < np.abs(given - known) / 3) & in_use
        is_weak = is_flat & (is_chosen and pattern not in POWERS)
        found.give(pattern, fits.sum(axis=1) >= EXACT_SHARE * used, np.where(is_weak, 0, Strength.EXACT))
    for pattern, (own, theirs) in _aligned(given, known).items():
        if pattern in patterns:
            fits = totals(own - theirs) * 10 <= totals((given - known)[:, 1:-1])
            found.give(pattern, fits & (differing >= FEWEST_SLOTS) & ~is_flat, Strength.EXACT)
    return found


def roughly(given: Figures, known: Figures, is_alike: Flags, patterns: Collection[Pattern]) -> Verdicts:
    """Compares each row with several that should resemble it, shaped (rows, several, 48).

    A multiple must be far from all of them, and fit one. `is_alike` says which are the same sort of day.
    """
    own, theirs = np.fmax(np.abs(given), 0), np.fmax(np.abs(known), 0)
    has_own, has_theirs = (~np.isnan(given)).astype(np.float32), (~np.isnan(known)).astype(np.float32)
    ratios = _over(np.einsum("nks,ns->nk", has_theirs, own), np.einsum("nks,ns->nk", theirs, has_own))
    ratios[(ratios == 0) | (np.einsum("nks,ns->nk", has_theirs, has_own) < 2 * FEWEST_SLOTS)] = np.nan
    is_known = ~np.isnan(ratios)
    found = Verdicts.none(is_known.any(axis=1) & ((own > 0).sum(axis=1) >= FEWEST_SLOTS))
    for pattern in (*POWERS, *TWOS):
        if pattern in patterns:
            _try_multiple(found, pattern, given, known, ratios, is_alike)
    if Pattern.LATE in patterns:
        weights = np.where(is_known & is_alike, ratios, np.float32(0))
        usual = _over(
            np.einsum("nks,nk->ns", theirs, weights), np.einsum("nks,nk->ns", has_theirs, weights > 0)
        )
        _try_shifts(found, given, usual)
    return found


def _try_multiple(
    found: Verdicts, pattern: Pattern, given: Figures, known: Figures, ratios: Figures, is_alike: Flags
) -> None:
    factor, is_two = FACTORS[pattern], pattern in TWOS
    times, size = (ratios, factor) if factor > 1 else (1 / ratios, 1 / factor)
    least = np.fmin.reduce(times, axis=1)
    if not len(rows := np.flatnonzero(least >= (1.5 if is_two else size / 5))):
        return
    given, known, times, least = given[rows], known[rows], times[rows], least[rows]
    off = np.fmax(times / size, size / times)
    misfits = np.stack([_misfit(given, known[:, k]) for k in range(known.shape[1])], axis=1)
    if is_two:
        off[~is_alike[rows]] = np.nan
        fits = np.asarray(((off <= 1.2) & (misfits <= 0.35)).any(axis=1))
        is_close = (off <= 1.12) & (misfits <= 0.12)
        is_clear = is_close.any(axis=1) & ~_is_flat(given)
        # The weather halves the output of every solar plant at once, but cannot double the brightest day's.
        is_brightest = is_close & (times == least[:, None]) & (misfits <= 0.08)
        has_week = (~np.isnan(times)).sum(axis=1) >= FULL_WEEK
        solar = is_solar(given)
        fits[solar] = (is_brightest.any(axis=1) & has_week & (factor > 1))[solar]
    else:
        fits = np.asarray((off <= 2.5).any(axis=1))
        is_clear = ((off <= 1.6) & (misfits <= 0.5)).any(axis=1)
    is_found, strength = np.zeros_like(found.is_compared), np.zeros_like(found.strength)
    is_found[rows], strength[rows] = fits, is_clear
    found.give(pattern, is_found, strength)


def _try_shifts(found: Verdicts, given: Figures, usual: Figures) -> None:
    """Compares the rises and falls, since a day that is only busier in the afternoon has the usual ones."""
    own, theirs = np.diff(np.sqrt(np.abs(given))), np.diff(np.sqrt(usual))
    own, theirs = filled(own), filled(theirs)

    def likeness(one: Figures, other: Figures) -> Figures:
        return _over(2 * np.einsum("ns,ns->n", one, other), totals(one * one) + totals(other * other))

    as_it_is, is_varied = likeness(own, theirs), ~_is_flat(given)
    for pattern, pair in _aligned(own, theirs).items():
        moved = likeness(*pair)
        fits = is_varied & (moved >= 0.5) & (1 - moved <= 0.7 * (1 - as_it_is)) & (moved - as_it_is >= 0.02)
        found.give(pattern, fits, (moved >= 0.8) & (1 - moved <= 0.3 * (1 - as_it_is)))
