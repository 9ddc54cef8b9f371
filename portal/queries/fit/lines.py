"""Both notices beside the plan, for one plant or for all of a contract's."""

from typing import NamedTuple

import numpy as np

from portal.queries.fit.uptake import Uptake
from portal.queries.plans.rosters import Roster
from settlement.calc.arrays import MISSING, Flags, Ints


class FitLine(NamedTuple):
    group: str  # Blank for the sum of all the plants.
    plant: str
    name: str
    first: Ints | None
    second: Ints | None
    latest: Ints
    planned: Ints
    faulty: Flags


def _given(kwh: Ints) -> Ints | None:
    return None if (kwh == MISSING).all() else np.maximum(kwh, 0).reshape(-1, kwh.shape[-1]).sum(axis=0)


def plant_lines(uptake: Uptake, names: Roster) -> list[FitLine]:
    if (figures := uptake.figures) is None:
        return []
    rows = zip(figures.lines, figures.first, figures.second, figures.latest, uptake.planned, strict=True)
    return [
        FitLine(key.group, key.point, names.get(key, ""), _given(first), _given(second), latest, own, faulty)
        for (key, first, second, latest, own), faulty in zip(rows, uptake.faulty, strict=True)
    ]


def total_line(uptake: Uptake) -> FitLine:
    figures = uptake.figures
    assert figures
    notices = _given(figures.first), _given(figures.second)
    sums = figures.latest.sum(axis=0), uptake.planned.sum(axis=0)
    return FitLine("", "", "", *notices, *sums, np.asarray(uptake.faulty.any(axis=0)))
