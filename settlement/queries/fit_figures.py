"""Reading the figures that the TSO gives for the plans of 特例① groups."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from functools import cached_property

import numpy as np

from settlement.calc.arrays import MISSING, SLOTS, Ints, positions
from settlement.calc.fit_figures import FitFigures
from settlement.calc.plan_edits import LineKey
from settlement.calc.plans import Item
from settlement.formats.layouts import FIT_FIGURES
from settlement.models import Group, PlantLink, SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.master import Master, in_effect
from settlement.queries.series import KEY_SEPARATOR, Partition
from settlement.vocabulary import TSO_PLANNED, FitNotice


def groups_on(master: Master, day: date) -> list[Group]:
    """Returns the row in effect of each generation group, by code."""
    by_code = master.by(Group, "group")
    return [group for code in sorted(by_code) if (group := in_effect(by_code[code], day))]


def tso_planned_groups(master: Master, day: date) -> dict[str, list[str]]:
    """Returns each contract's groups that are under 特例① on a day."""
    groups = defaultdict(list)
    for group in groups_on(master, day):
        if group.scheme in TSO_PLANNED:
            groups[group.contract].append(group.group)
    return dict(groups)


def days_with_figures(first: date, as_of: int) -> list[tuple[str, date]]:
    """Returns the areas and days, from `first` on, for which figures were loaded."""
    blocks = SeriesBlock.objects.filter(visible_at(as_of), kind=FIT_FIGURES.name, date__gte=first)
    return sorted(blocks.values_list("shelf", "date").distinct())


def _read(partition: Partition, lines: Sequence[LineKey]) -> FitFigures:
    keys = (KEY_SEPARATOR.join((*line[1:3], notice)) for line in lines for notice in FitNotice.values)
    kwh, changes = partition.read_with_changes(positions(keys))
    kwh[changes == 0] = MISSING
    return FitFigures(lines, kwh[::2], kwh[1::2])


def _only(figures: FitFigures, rows: list[int]) -> FitFigures:
    return FitFigures([figures.lines[row] for row in rows], figures.first[rows], figures.second[rows])


class DayFigures:
    """Some contracts' figures for one area-day.

    A figure counts only while its group is under 特例① and buys from its plant, which may have changed since.
    """

    def __init__(self, master: Master, area: str, day: date, contracts: Collection[str]) -> None:
        self._master, self._area, self._day = master, area, day
        planned = tso_planned_groups(master, day)
        self._owners = {group: code for code in contracts for group in planned.get(code, ())}
        self._earlier: dict[int, Ints] = {}

    @cached_property
    def _all(self) -> FitFigures:
        master, none = self._master, np.zeros((0, SLOTS), dtype=np.int64)
        partition = Partition(FIT_FIGURES, self._area, self._day, master.as_of) if self._owners else None
        if not (partition and partition.refs):
            return FitFigures([], none, none)
        links = master.by(PlantLink, "group", self._owners)
        lines = {
            LineKey(Item.GENERATION, group, link.plant)
            for group in self._owners
            for link in links.get(group, ())
            if link.covers(self._day)
        }
        figures = _read(partition, sorted(lines))
        return _only(figures, np.flatnonzero(figures.latest[:, 0] != MISSING).tolist())

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, line in enumerate(self._all.lines):
            rows[self._owners[line.group]].append(row)
        return dict(rows)

    def of(self, contract: str) -> FitFigures | None:
        return _only(self._all, self._rows[contract]) if contract in self._rows else None

    @cached_property
    def _turning_points(self) -> list[int]:
        blocks = SeriesBlock.objects.filter(kind=FIT_FIGURES.name, shelf=self._area, date=self._day)
        numbers = blocks.values_list("change__number", "change__withdrawn_in", "since")
        return sorted({0, *(number or 0 for row in numbers for number in row)})

    def latest_as_of(self, contract: str, number: int) -> Ints:
        """Returns what the latest figures of the contract's lines were at an earlier change."""
        number = self._turning_points[bisect_right(self._turning_points, number) - 1]
        if number not in self._earlier:
            partition = Partition(FIT_FIGURES, self._area, self._day, number)
            self._earlier[number] = _read(partition, self._all.lines).latest
        return self._earlier[number][self._rows[contract]]
