"""Wording doubts, as one note for each file and pattern."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import Ints
from settlement.calc.likeness import SHIFTS, Pattern
from settlement.operations.doubts.samples import Sample
from settlement.problems import Place, Problem

MULTIPLE = gettext_noop(
    "The figures of %(key)s on %(date)s are about %(times)s times %(known)s. %(likely)s "
    "Such rows in this file: %(count)s."
)
SHIFTED = gettext_noop(
    "The figures of %(key)s on %(date)s look shifted by one slot against %(known)s. %(likely)s "
    "Such rows in this file: %(count)s."
)
NOT_COMPARED = gettext_noop(
    "The figures of this import could not be compared with what is known. Nothing else is affected."
)
SAMPLED = gettext_noop("at least %(rows)s (only a sample was compared)")

REPLACED = gettext_noop("the figures that they replace")
OTHER_QUALITY = gettext_noop("the same day's readings of the other quality")
OTHER_STATUS = gettext_noop("the same day's prices of the other status")
EARLIER_DAYS = gettext_noop("those of earlier days")
GENERATION_PLAN = gettext_noop("the plant's generation plan")
DEMAND_PLAN = gettext_noop("their contract's demand plan (adding up its points here, with losses)")
EARLIER_RATE = gettext_noop("the rate until then")

CODES = dict(
    zip(
        Pattern,
        ("", "x2", "/2", "x1.1", "/1.1", "x100", "/100", "x1000", "/1000", "late", "early"),
        strict=True,
    )
)
UNKNOWN_CAUSE = gettext_noop("Check the unit, and which column was read.")
OF_ANY = {
    Pattern.LATE: gettext_noop("They are late: the file's times may be the ends of slots, read as starts."),
    Pattern.EARLY: gettext_noop("They are early: the file's times may be the starts of slots, read as ends."),
}
OF_ENERGY = OF_ANY | {
    Pattern.TWICE: gettext_noop("They may be kW, where kWh per half hour is expected."),
    Pattern.HALF: gettext_noop("They may have been halved as if they were kW, or the others may be kW."),
    Pattern.TENTH_MORE: gettext_noop("Losses or tax may have been added to them."),
    Pattern.TENTH_LESS: gettext_noop("Losses or tax may have been taken off them."),
    Pattern.HUNDREDFOLD: gettext_noop("A decimal point or the meter's multiplier may be wrong."),
    Pattern.HUNDREDTH: gettext_noop("A decimal point or the meter's multiplier may be wrong."),
    Pattern.THOUSANDFOLD: gettext_noop("They may be Wh, or the others may be MWh."),
    Pattern.THOUSANDTH: gettext_noop("They may be MWh, or the others may be Wh."),
}
OF_PRICES = OF_ANY | {
    Pattern.TENTH_MORE: gettext_noop("They may include consumption tax."),
    Pattern.TENTH_LESS: gettext_noop("Tax may have been taken off twice, or the others may include it."),
    Pattern.HUNDREDFOLD: gettext_noop("They may be sen, where yen is expected."),
    Pattern.HUNDREDTH: gettext_noop("Yen may have been read as sen, or the others may be sen."),
    Pattern.THOUSANDFOLD: gettext_noop("They may be yen per MWh."),
    Pattern.THOUSANDTH: gettext_noop("They may be yen per Wh, or the others may be yen per MWh."),
}
OF_RATES = {
    Pattern.HUNDREDFOLD: gettext_noop("The other may be a fraction, where a percentage is expected."),
    Pattern.HUNDREDTH: gettext_noop("They may be fractions, where percentages are expected."),
}


class Doubt(NamedTuple):
    place: Place
    key: str
    date: date
    known: str
    likely: str


class Doubts:
    def __init__(self) -> None:
        self._first: dict[tuple[str, Pattern], Doubt] = {}
        self._counts: dict[tuple[str, Pattern], int] = defaultdict(int)
        self._sampled: set[str] = set()

    def add(self, pattern: Pattern, doubt: Doubt, rows: int = 1) -> None:
        self._first.setdefault((doubt.place.file, pattern), doubt)
        self._counts[doubt.place.file, pattern] += rows

    def add_found(
        self, sample: Sample, found: Iterable[tuple[str, Ints]], causes: dict[Pattern, str]
    ) -> None:
        """`found` has each row's pattern against each thing that is known, the most telling first."""
        given = sample.given
        is_open = np.ones(len(given.day), dtype=np.bool_)
        for known, patterns in found:
            rows = np.flatnonzero(is_open & (patterns != Pattern.NONE))
            rows = rows[np.argsort(sample.positions[rows], kind="stable")]
            is_open[rows] = False
            alike = given.file[rows] * len(Pattern) + patterns[rows]
            _, firsts, counts = np.unique(alike, return_index=True, return_counts=True)
            for row, count in zip(rows[firsts].tolist(), counts.tolist(), strict=True):
                pattern, place = Pattern(patterns[row]), sample.place(row)
                key = " ".join(filter(None, sample.keys[given.series[row]].split("/")))
                day, likely = date.fromordinal(given.day[row]), causes.get(pattern, UNKNOWN_CAUSE)
                self.add(pattern, Doubt(place, key, day, known, likely), count)
                if not sample.is_whole:
                    self._sampled.add(place.file)

    def notes(self) -> list[Problem]:
        return [self._note(pattern, doubt) for (_, pattern), doubt in sorted(self._first.items())]

    def _note(self, pattern: Pattern, doubt: Doubt) -> Problem:
        place, *_ = doubt
        code, count = CODES[pattern], f"{self._counts[place.file, pattern]:,}"
        params = {"key": doubt.key, "date": doubt.date, "known": doubt.known, "likely": doubt.likely}
        params |= {"rows": count, "count": SAMPLED} if place.file in self._sampled else {"count": count}
        if pattern in SHIFTS:
            return Problem.of(SHIFTED, place, doubt=code, **params)
        times = code.replace("1000", "1,000").replace("/", "1/").lstrip("x")
        return Problem.of(MULTIPLE, place, doubt=code, times=times, **params)
