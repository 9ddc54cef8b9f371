"""Which of a call's rows are in doubt, given what is known. The thresholds are our own choice."""

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Flags, Ints, run_starts
from settlement.calc.likeness import (
    EVERY,
    TWOS,
    Figures,
    Pattern,
    Strength,
    Verdicts,
    exactly,
    is_solar,
    roughly,
    totals,
)

WEEK = 7
LONGEST_REACH = 35  # Days after which the season has moved on.
MOST, FEWEST_ROWS = 0.6, 3
FEWEST_DAYS = 5  # On which one series must look wrong, if only weakly.
FEWEST_TOGETHER = 8
NOTICEABLE_KWH = 240  # A day's. A household's load may double from one day to the next.


class Given(NamedTuple):
    """Rows of figures. A series is one point, line or price through the days, which are ordinals."""

    series: Ints
    day: Ints
    file: Ints
    figures: Figures

    def only(self, rows: Ints) -> "Given":
        return Given(self.series[rows], self.day[rows], self.file[rows], self.figures[rows])


class Known:
    """Figures by series and day. Any other day has none."""

    def __init__(self, series: int, days: Collection[int]) -> None:
        self.days = np.array(sorted(days), dtype=np.int64)
        self._figures = np.full((series, len(days) + 1, SLOTS), np.nan, dtype=np.float32)

    def _at(self, days: Ints | int) -> Ints:
        at = np.minimum(self.days.searchsorted(days), len(self.days) - 1)
        return np.where(self.days[at] == days, at, len(self.days))

    def of(self, series: Ints, days: Ints) -> Figures:
        return self._figures[series, self._at(days)]

    def lay(self, series: Ints, days: Ints | int, figures: Figures) -> None:
        """Lays figures of its own days over those that are there, slot by slot."""
        at = self._at(days)
        self._figures[series, at] = np.where(np.isnan(figures), self._figures[series, at], figures)

    def or_else(self, other: "Known", series: Ints | slice = slice(None)) -> "Known":
        """Returns these figures, and where they are missing those of `other`, which has the same days."""
        both = copy(self)
        both._figures = np.where(np.isnan(self._figures), other._figures[series], self._figures)
        return both

    def ends(self, days: Ints) -> Ints:
        """Returns the day after each series' last figures before its day, or that day if it has none."""
        is_earlier = (totals(self._figures) > 0)[: len(days), :-1] & (self.days < days[:, None])
        return np.where(is_earlier.any(axis=1), (self.days * is_earlier).max(axis=1) + 1, days)

    def has_any(self, series: Ints, days: Ints) -> Flags:
        return np.asarray((totals(self._figures) > 0)[series, self._at(days)])


def is_weekend(days: Ints) -> Flags:
    return np.asarray((days - 1) % WEEK >= 5)


def days_before(days: Collection[int], *, few: bool = False) -> set[int]:
    """Returns the week before each day, or with `few` only the eve, the last Sunday and the same weekday."""
    backs = {day: (1, (day - 1) % WEEK + 1, WEEK) if few else range(1, WEEK + 1) for day in days}
    return {day - back for day in days for back in backs[day] if day > back}


def _groups(*columns: Ints) -> Ints:
    key = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        key = key * (int(column.max(initial=0)) + 1) + column
    return np.unique(key, return_inverse=True)[1]


def upheld(given: Given, verdicts: Verdicts, noticeable: float = 0) -> Ints:
    """Returns the patterns that are worth a note. Days whose total is not `noticeable` jump about."""
    pattern, strength, is_compared = verdicts
    if not pattern.any():
        return pattern
    is_noticeable = (totals(given.figures) >= noticeable) | (pattern == Pattern.THOUSANDTH)
    stands = (strength == Strength.EXACT) | ((strength == Strength.CLEAR) & is_noticeable)
    is_judged = is_compared & ~(is_solar(given.figures) & (pattern == Pattern.NONE))
    for group, fewest in ((given.file, FEWEST_ROWS), (_groups(given.file, given.series), FEWEST_DAYS)):
        alike = _groups(group, pattern)
        agreeing = np.bincount(alike)[alike]
        voters = np.where(
            np.isin(pattern, TWOS), *(np.bincount(group, flags)[group] for flags in (is_judged, is_compared))
        )
        is_sure = (np.bincount(alike, strength)[alike] > 0) & (group is given.file)
        stands |= (agreeing >= MOST * voters) & ((agreeing >= fewest) | is_sure)
    return np.where(stands, pattern, Pattern.NONE)


def against_one(
    given: Given, known: Figures, patterns: Collection[Pattern] = EVERY, noticeable: float = 0
) -> Ints:
    """Compares each row with one that should resemble it, such as its plan."""
    found = np.zeros(len(known), dtype=np.int64)
    if len(rows := np.flatnonzero(totals(known) > 0)):
        part, is_alike = given.only(rows), np.ones((len(rows), 1), dtype=np.bool_)
        found[rows] = upheld(part, roughly(part.figures, known[rows, None], is_alike, patterns), noticeable)
    return found


def against_version(given: Given, before: Figures, *, step: float, noticeable: float = 0) -> Ints:
    """Compares each row with another version of itself, which may be rounded to `step`."""
    if not (np.abs(given.figures - before) > 0).any():
        return np.zeros(len(before), dtype=np.int64)
    exact = upheld(given, exactly(given.figures, before, step=step))
    return np.where(exact, exact, against_one(given, before, noticeable=noticeable))


def _first_days(day: Ints, group: Ints) -> Ints:
    first = np.full(group.max() + 1, day.max())
    np.minimum.at(first, group, day)
    return first


def against_earlier_days(
    given: Given, known: Known, patterns: Collection[Pattern] = EVERY, noticeable: float = 0
) -> Ints:
    """Compares each row with the week before it.

    A fault usually runs through a file or a call, so the week before the file counts too, and the last
    one that is known before the call.
    """
    found = np.zeros(len(given.day), dtype=np.int64)
    tried: list[Ints] = []
    of_call, in_file = known.ends(_first_days(given.day, given.series)), _groups(given.file, given.series)
    for start in (of_call[given.series], _first_days(given.day, in_file)[in_file], given.day):
        if any(np.array_equal(start, other) for other in tried):
            continue
        tried.append(start)
        days = start[:, None] - np.arange(1, WEEK + 1)
        has_days = known.has_any(given.series[:, None], days).any(axis=1)
        if len(rows := np.flatnonzero(has_days & (given.day - start <= LONGEST_REACH))):
            part, earlier = given.only(rows), known.of(given.series[rows, None], days[rows])
            is_alike = is_weekend(days[rows]) == is_weekend(part.day)[:, None]
            alone = upheld(part, roughly(part.figures, earlier, is_alike, patterns), noticeable)
            if Pattern.TWICE in patterns:
                alone = np.where(alone, alone, _together(part, earlier, is_alike, start[rows]))
            found[rows] = np.where(found[rows], found[rows], alone)
    return found


def _members(group: Ints, rows: Ints) -> Iterator[Ints]:
    rows = rows[np.argsort(group[rows], kind="stable")]
    return (part for part in np.split(rows, run_starts(group[rows])[1:]) if len(part) >= FEWEST_TOGETHER)


def _together(given: Given, earlier: Figures, is_alike: Flags, start: Ints) -> Ints:
    """Judges the sum of each file's day, in which the chance ups and downs of small loads cancel out."""
    sums, own = np.einsum("nks->nk", earlier), np.einsum("ns->n", given.figures)
    level = np.fmax.reduce(sums, axis=1)
    is_usable = (level > 0) & (own < 4 * level) & (4 * own > level) & ~is_solar(given.figures)
    members, pooled, weeks = [], [], []
    for rows in _members(_groups(given.file, given.day, start), np.flatnonzero(is_usable)):
        is_whole = ~np.isnan(sums[rows])
        is_used = is_whole.mean(axis=0) > MOST
        if len(kept := rows[is_whole[:, is_used].all(axis=1)]) >= FEWEST_TOGETHER:
            members.append(kept)
            pooled.append(np.einsum("ns,n->s", given.figures[kept], 1 / level[kept]))
            weeks.append(np.einsum("nks,n->ks", earlier[kept], 1 / level[kept]))
    if not members:
        return np.zeros(len(own), dtype=np.int64)
    firsts = np.array([rows[0] for rows in members])
    days = given.only(firsts)._replace(series=given.file[firsts], figures=np.array(pooled))
    patterns = upheld(days, roughly(days.figures, np.array(weeks), is_alike[firsts], EVERY))
    return spread(patterns, members, len(own))


def spread(patterns: Ints, members: Sequence[Ints], rows: int) -> Ints:
    """Gives each sum's pattern to the rows that it was added up from."""
    found = np.zeros(rows, dtype=np.int64)
    for at in np.flatnonzero(patterns).tolist():
        found[members[at]] = patterns[at]
    return found


def agrees(given: Figures, known: Figures) -> Flags:
    """Returns which rows have about the known total."""
    own, theirs = totals(given + 0 * known), totals(known + 0 * given)
    return (own < 1.3 * theirs) & (theirs < 1.3 * own)
