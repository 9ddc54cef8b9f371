"""Checks of the figures that a TSO adds up, for the three faults behind the re-billing of 2023.

Source: 電力・ガス取引監視等委員会, インバランス料金単価の誤算定に係る報告について (2023-04-25).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Ints

# The three sums: supply and demand for the margins, actual output (from which a TSO works out actual
# demand), and generation plans (from which it works out the generators' imbalance).
MARGIN, OUTPUT, PLANS = TALLIES = ("margin", "output", "plans")
NOTHING: Ints = np.zeros(SLOTS, dtype=np.int64)


class Fault(StrEnum):
    TELEMETRY_AND_PLAN = "telemetry_and_plan"
    PLAN_TWICE = "plan_twice"
    PLAN_LEFT_OUT = "plan_left_out"


class Line(NamedTuple):
    tally: str
    plant: str
    unit: str
    source: str
    item: str
    kw: Ints


class Miscount(NamedTuple):
    fault: Fault
    plant: str
    kw: Ints  # Counted too much, or left out. 0 in sound slots.


def miscounts(lines: Iterable[Line], submitted_kw: Mapping[str, Ints], *, ignored_kw: int) -> list[Miscount]:
    """`lines` are one area's day, and `submitted_kw` the plans that generators sent for their plants."""
    plants: dict[str, list[Line]] = defaultdict(list, {plant: [] for plant in submitted_kw})
    for line in lines:
        plants[line.plant].append(line)
    has_supply = any(line.tally == MARGIN for own in plants.values() for line in own)
    found = []
    for plant, own in sorted(plants.items()):
        plan = _true_plan(own, submitted_kw.get(plant))
        faults = {
            Fault.TELEMETRY_AND_PLAN: _telemetry_and_plan(own),
            Fault.PLAN_TWICE: np.maximum.reduce([NOTHING, *_plan_twice(own, plan)]),
            Fault.PLAN_LEFT_OUT: _left_out(own, plan) if has_supply else NOTHING,
        }
        for fault, kw in faults.items():
            if (kw > ignored_kw).any():
                found.append(Miscount(fault, plant, np.where(kw > ignored_kw, kw, 0)))
    return found


def _total(lines: Iterable[Line], tally: str, *items: str) -> Ints:
    return sum((line.kw for line in lines if line.tally == tally and line.item in items), NOTHING)


def _true_plan(lines: list[Line], submitted: Ints | None) -> Ints:
    """The submitted plan. Without one, the smallest that any tally holds, since the others may double it."""
    if submitted is not None:
        return submitted
    totals = np.stack([_total(lines, tally, "plan") for tally in TALLIES])
    smallest: Ints = np.where(totals > 0, totals, totals.max(axis=0)).min(axis=0)
    return smallest


def _telemetry_and_plan(lines: list[Line]) -> Ints:
    return _total(lines, OUTPUT, "plan") * (_total(lines, OUTPUT, "telemetry") > 0)


def _plan_twice(lines: list[Line], plan: Ints) -> Iterator[Ints]:
    for tally in TALLIES:
        by_unit: dict[str, list[Ints]] = defaultdict(list)
        for line in lines:
            if line.tally == tally and line.item == "plan":
                by_unit[line.unit].append(line.kw)
        repeated = [np.sum(rows, axis=0) - np.max(rows, axis=0) for rows in by_unit.values() if len(rows) > 1]
        yield sum(repeated, NOTHING)
        # Twin units may well have equal plans, so under two names it is the total that tells.
        counted = _total(lines, tally, "plan")
        yield np.where((plan > 0) & (counted >= 2 * plan), counted - plan, 0)


def _left_out(lines: list[Line], plan: Ints) -> Ints:
    if any(line.source == "solar_wind" for line in lines):
        return NOTHING  # The area's forecast counts for it, whatever it planned.
    return np.where(_total(lines, MARGIN, "plan", "maximum", "ordered") == 0, plan, 0)
