"""Whether a row of 48 figures is a multiple of known ones, or the same a slot away.

The thresholds are our own choice: see docs/doubts.md. A missing figure is NaN.
"""

from collections.abc import Collection, Mapping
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
EVERY = (*POWERS, *TWOS, *TENTHS, *SHIFTS)

FEWEST_SLOTS = 6
SLOTS_OF_A_BLOCK = 6  # Over three hours, a small load's chance ups and downs cancel out.
SEVERAL_DAYS = 3
EXACT, EXACT_SHARE = 0.01, 0.8  # So close to the multiple, in this share of the slots.
FLAT = 0.01


class Strength(IntEnum):
    """What else a row's pattern needs, to be worth a note."""

    WEAK = 0  # Most rows agree, and they are several.
    FAIR = 1  # Most rows of its file agree, however few.
    CLEAR = 2  # Its figures are not small.
    EXACT = 3  # Nothing.


class Verdicts(NamedTuple):
    pattern: Ints
    strength: Ints
    is_compared: Flags

    @classmethod
    def none(cls, is_compared: Flags) -> "Verdicts":
        return cls(np.zeros(len(is_compared), np.int64), np.zeros(len(is_compared), np.int64), is_compared)

    def give(self, pattern: Pattern, grades: Mapping[Strength, Flags], rows: Ints | None = None) -> None:
        """`grades` says which of `rows` reach each strength. An earlier verdict on a row stands."""
        rows = np.arange(len(self.pattern)) if rows is None else rows
        is_open = self.is_compared[rows] & (self.pattern[rows] == Pattern.NONE)
        for strength, fits in sorted(grades.items()):
            self.pattern[rows[fits & is_open]], self.strength[rows[fits & is_open]] = pattern, strength


def totals(figures: Figures) -> Figures:
    """Returns the sums of the sizes of the figures that are there."""
    sums: Figures = np.einsum("...s->...", np.fmax(np.abs(figures), 0))
    return sums


def _over(top: Figures, bottom: Figures) -> Figures:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan), dtype=np.float32)


def _any(flags: Flags) -> Flags:
    return np.asarray(flags.any(axis=1))


def _misfits(given: Figures, known: Figures) -> tuple[Figures, Figures]:
    """Returns how much shapes differ, from 0 to 2, whatever their levels: by slot, and by block."""
    one, other = given[:, None] + 0 * known, known + 0 * given[:, None]
    gaps = np.nan_to_num(_over(one, totals(one)[..., None]) - _over(other, totals(other)[..., None]))
    return totals(gaps), totals(gaps.reshape(*gaps.shape[:2], -1, SLOTS_OF_A_BLOCK).sum(axis=3))


def _is_flat(figures: Figures) -> Flags:
    """A block that starts and stops is flat too. People choose such figures, so they prove little."""
    sizes = np.abs(figures)
    highest = np.fmax.reduce(sizes, axis=1)[:, None]
    return ~_any((sizes > 0) & (sizes < highest * (1 - FLAT)))


def is_solar(figures: Figures) -> Flags:
    """Returns which rows are next to nothing from 20:00 to 4:00."""
    return totals(figures[:, :8]) + totals(figures[:, 40:]) <= totals(figures) / 200


def _is_moved(given: Figures, known: Figures, pattern: Pattern) -> Flags:
    """Returns which rows are the known figures themselves, a slot away."""
    gaps = given[:, 1:] - known[:, :-1] if pattern == Pattern.LATE else given[:, :-1] - known[:, 1:]
    unmoved = np.abs(given - known)[:, 1:-1]
    differs = (unmoved > np.abs(known[:, 1:-1]) / 1e5).sum(axis=1) >= FEWEST_SLOTS
    return np.asarray(differs & (totals(gaps) * 10 <= totals(unmoved)) & ~_is_flat(known))


def exactly(given: Figures, known: Figures, *, step: float) -> Verdicts:
    """Compares two versions of the same figures, slot by slot. `step` is what they may be rounded to."""
    in_use = ((given != 0) | (known != 0)) & ~np.isnan(given + known)
    found = Verdicts.none((in_use.sum(axis=1) >= FEWEST_SLOTS) & (totals(given) > 0) & (totals(known) > 0))
    rows = np.flatnonzero(found.is_compared & ((in_use & (given != known)).sum(axis=1) >= FEWEST_SLOTS))
    given, known, in_use = given[rows], known[rows], in_use[rows]
    enough, is_varied, change = EXACT_SHARE * in_use.sum(axis=1), ~_is_flat(known), np.abs(given - known)
    for pattern, factor in FACTORS.items():
        large, small = (given, known * factor) if factor > 1 else (known, given / factor)
        gap, rounding = np.abs(large - small), step * max(factor, 1 / factor) / 2
        # The figures must be nearer to the multiple than to what they were, or rounding would explain all.
        fits = ((gap <= EXACT * np.abs(large) + rounding) & (gap < change / 3)).sum(axis=1) >= enough
        is_telling = is_varied | (pattern in POWERS)
        found.give(pattern, {Strength.FAIR: fits, Strength.EXACT: fits & is_telling}, rows)
    for pattern in SHIFTS:
        found.give(pattern, {Strength.EXACT: _is_moved(given, known, pattern)}, rows)
    return found


class _Fit(NamedTuple):
    """How rows fit a multiple of each of several known ones, shaped (rows, several)."""

    given: Figures
    times: Figures  # The larger total over the smaller, if the multiple is right.
    off: Figures  # 1 for just the multiple, and more on either side.
    by_slot: Figures
    by_block: Figures
    is_alike: Flags
    others_are_steady: bool

    @property
    def is_copy(self) -> Flags:
        """The known figures times the factor, but for noise."""
        return _any((self.off <= 1.03) & (self.by_block <= 0.025))

    @property
    def has_several(self) -> Flags:
        return np.asarray((~np.isnan(self.times)).sum(axis=1) >= SEVERAL_DAYS)


def _as_power(fit: _Fit, is_more: bool) -> dict[Strength, Flags]:
    is_near = fit.off <= 2.5
    return {
        Strength.WEAK: _any(is_near),
        Strength.FAIR: _any(is_near & (fit.by_block <= 0.5)),
        Strength.CLEAR: _any((fit.off <= 1.6) & (fit.by_slot <= 0.5)),
    }


def _as_two(fit: _Fit, is_more: bool) -> dict[Strength, Flags]:
    is_near = fit.is_alike & (fit.off <= 1.2) & (fit.by_block <= 0.25)
    is_close = is_near & (fit.off <= 1.12) & (fit.by_block <= 0.1)
    # The weather halves the output of every solar plant at once, but seldom doubles the brightest day's.
    is_steady = ~is_solar(fit.given)
    is_brightest = (fit.times == np.fmin.reduce(fit.times, axis=1)[:, None]) & (fit.by_block <= 0.15)
    outshines = _any(is_brightest & (fit.off <= 1.2)) & fit.has_several & is_more
    is_usual = _any(is_near) & fit.has_several | _any(is_close)
    return {
        Strength.WEAK: _any(is_near) & is_steady,
        Strength.FAIR: np.where(is_steady, is_usual, outshines) | fit.is_copy,
        Strength.CLEAR: _any(is_close & (fit.by_slot <= 0.12)) & is_steady & ~_is_flat(fit.given),
    }


def _as_tenth(fit: _Fit, is_more: bool) -> dict[Strength, Flags]:
    """A tenth is ordinary variation, unless the like days have about one total, and the shape is kept."""
    days, worst = fit.is_alike.sum(axis=1), np.where(fit.is_alike, fit.off, 1).max(axis=1)
    misfit = np.where(fit.is_alike, fit.by_block, 2).min(axis=1)
    is_near = (days >= SEVERAL_DAYS) & (worst <= 1.025) & (misfit <= 0.04)
    is_near |= (worst <= 1.015) & (misfit <= 0.025)
    is_varied, is_constant = ~_is_flat(fit.given), (days > SEVERAL_DAYS) & (worst <= 1.005)
    return {
        Strength.FAIR: is_near & (is_varied | (worst <= 1.003)),
        Strength.CLEAR: is_near & is_varied & (is_constant | fit.others_are_steady),
    }


def _are_steady(ratios: Figures, is_alike: Flags) -> bool:
    """Returns whether nine rows in ten have the totals of all their like days, but for those a tenth away."""
    worst = np.where(is_alike, np.fmax(ratios, 1 / ratios), 1).max(axis=1)[_any(is_alike)]
    others = worst[np.abs(worst - 1.1) > 0.03]
    return 2 * len(others) >= len(worst) > 0 and bool((others <= 1.03).mean() >= 0.9)


def roughly(given: Figures, known: Figures, is_alike: Flags, patterns: Collection[Pattern]) -> Verdicts:
    """Compares each row with several that should resemble it, shaped (rows, several, 48).

    A multiple must be far from all of them, and fit one. `is_alike` says which are the same sort of day.
    """
    own, theirs = np.fmax(np.abs(given), 0), np.fmax(np.abs(known), 0)
    has_own, has_theirs = (~np.isnan(given)).astype(np.float32), (~np.isnan(known)).astype(np.float32)
    ratios = _over(np.einsum("nks,ns->nk", has_theirs, own), np.einsum("nks,ns->nk", theirs, has_own))
    ratios[(ratios == 0) | (np.einsum("nks,ns->nk", has_theirs, has_own) < 2 * FEWEST_SLOTS)] = np.nan
    is_known = ~np.isnan(ratios)
    is_alike = is_alike & is_known
    nearest = np.where(_any(is_alike)[:, None], is_alike, is_known)  # Any day, where none is alike.
    are_steady = _are_steady(ratios, nearest)
    found = Verdicts.none(_any(is_known) & ((own > 0).sum(axis=1) >= FEWEST_SLOTS))
    trials = (
        (POWERS, _as_power, 0.2, is_alike),
        (TWOS, _as_two, 0.75, is_alike),
        (TENTHS, _as_tenth, 0, nearest),
    )
    for multiples, grade, least, alike in trials:
        for pattern in (pattern for pattern in multiples if pattern in patterns):
            factor = FACTORS[pattern]
            times, size = (ratios, factor) if factor > 1 else (np.reciprocal(ratios), 1 / factor)
            off = np.fmax(times / size, size / times)
            may_fit = np.fmin.reduce(times, axis=1) >= least * size if least else _any(off <= 1.03)
            if len(rows := np.flatnonzero(may_fit)):
                misfits = _misfits(given[rows], known[rows])
                fit = _Fit(given[rows], times[rows], off[rows], *misfits, alike[rows], are_steady)
                found.give(pattern, grade(fit, factor > 1), rows)
    if Pattern.LATE in patterns:
        weights = nearest.astype(np.float32)
        usual = _over(np.einsum("nks,nk->ns", theirs, weights), np.einsum("nks,nk->ns", has_theirs, weights))
        _try_shifts(found, given, usual)
    return found


def _try_shifts(found: Verdicts, given: Figures, usual: Figures) -> None:
    """Compares the rises and falls, since a day that is only busier in the afternoon has the usual ones."""

    def rises(figures: Figures) -> Figures:
        roots = np.sqrt(_over(np.abs(figures), totals(figures)[:, None]))
        steps: Figures = np.nan_to_num(roots - np.roll(roots, 1, axis=1))
        return steps

    own, theirs = rises(given + 0 * usual), rises(usual + 0 * given)
    size, is_varied = totals(own * own) + totals(theirs * theirs), ~_is_flat(given)

    def unlikeness(slots: int) -> Figures:
        return 1 - _over(2 * np.einsum("ns,ns->n", own, np.roll(theirs, slots, axis=1)), size)

    as_it_is = unlikeness(0)
    for pattern, slots in zip(SHIFTS, (1, -1), strict=True):
        moved = unlikeness(slots)
        fits = is_varied & (moved <= 0.5) & (moved <= 0.7 * as_it_is) & (as_it_is - moved >= 0.02)
        grades = {
            Strength.WEAK: fits,
            Strength.FAIR: fits & (moved <= 0.3) & (moved <= 0.4 * as_it_is),
            Strength.CLEAR: fits & (moved <= 0.2) & (moved <= 0.3 * as_it_is) & (as_it_is - moved >= 0.15)
            | _is_moved(given, usual, pattern),
        }
        found.give(pattern, grades)
