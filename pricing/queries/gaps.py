"""What a calculation lacks, and how to say so briefly for a whole period."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext

from pricing.calc.grid import runs
from settlement.calc.arrays import SLOTS, Flags
from settlement.problems import Problem

WHOLE_DAY = tuple(range(1, SLOTS + 1))
SPANS_SHOWN = 8


class Gap(NamedTuple):
    message: str  # Marked with gettext_noop. It may use %(when)s and %(name)s.
    name: str
    day: date
    slots: tuple[int, ...] = WHOLE_DAY


def gaps_in(slots: Flags, message: str, day: date, name: str = "") -> list[Gap]:
    return [Gap(message, name, day, tuple((np.flatnonzero(slots) + 1).tolist()))] if slots.any() else []


def slot_spans(slots: Iterable[int]) -> str:
    return ", ".join(
        str(first) if first == last else f"{first}-{last}" for first, last in runs(sorted(slots))
    )


def day_spans(days: Iterable[date]) -> list[str]:
    day_range = gettext("%(first)s to %(last)s")
    spans = [map(date.fromordinal, run) for run in runs(sorted(day.toordinal() for day in days))]
    return [
        str(first) if first == last else day_range % {"first": first, "last": last} for first, last in spans
    ]


def day_list(days: Iterable[date]) -> str:
    return "; ".join(day_spans(days))


def as_problems(gaps: Iterable[Gap]) -> list[Problem]:
    """One problem for each thing that is lacking, with all its days."""
    found: dict[tuple[str, str], dict[date, set[int]]] = defaultdict(lambda: defaultdict(set))
    for gap in gaps:
        found[gap.message, gap.name][gap.day].update(gap.slots)
    problems = []
    for (message, name), days in found.items():
        spans = day_spans(day for day, slots in days.items() if len(slots) == SLOTS)
        spans += [
            gettext("%(date)s slot %(slots)s") % {"date": day, "slots": slot_spans(slots)}
            for day, slots in days.items()
            if len(slots) < SLOTS
        ]
        when = "; ".join(sorted(spans)[:SPANS_SHOWN]) + ("; …" if len(spans) > SPANS_SHOWN else "")
        problems.append(Problem.of(message, name=name, when=when))
    return problems
