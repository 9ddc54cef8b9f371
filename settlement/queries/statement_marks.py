"""What a statement marks beside its figures: balancing slots and filled readings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby

import numpy as np

from settlement.calc.arrays import SLOTS, Flags, positions
from settlement.calc.filling import LOADED
from settlement.formats import layouts
from settlement.formats.reports.filled import FilledShare
from settlement.formats.reports.statements import FilledSpan, Filling
from settlement.formats.storage.results import ContractFigures
from settlement.models import RunDay, SeriesBlock
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.filled import FilledPoint, filled_points, point_counts
from settlement.queries.series import KEY_SEPARATOR, Partition, Partitions


def balancing_slots(basis: Basis, figures: Mapping[date, ContractFigures]) -> dict[date, dict[str, Flags]]:
    """Returns by day and group the slots that counted as balancing energy, where there were any."""
    layout, span = layouts.BALANCING_SLOTS, (basis.first_date, basis.last_date)
    blocks = SeriesBlock.objects.filter(kind=layout.name, shelf=basis.area, date__range=span)
    among = {run.as_of: Partitions(*span, run.as_of) for run in basis.runs.values()}
    found = {}
    for day in figures.keys() & blocks.values_list("date", flat=True):
        as_of, groups = basis.runs[day].as_of, [group.group for group in figures[day].groups]
        keys = positions(f"{group}{KEY_SEPARATOR}balancing" for group in groups)
        flags = Partition(layout, basis.area, day, as_of, among[as_of]).read(keys) > 0
        found[day] = {group: row for group, row in zip(groups, flags, strict=True) if row.any()}
    return found


def fills_gaps(basis: Basis) -> bool:
    return any(run.fills_gaps for run in basis.runs.values())


def _spans(row: FilledPoint) -> Iterator[FilledSpan]:
    last = 0
    for source, slots in groupby(row.source.tolist()):
        first, last = last + 1, last + len(list(slots))
        if source != LOADED:
            yield FilledSpan(row.point, row.date, first, last, source)


def _by_group(rows: Sequence[FilledPoint], figures: ContractFigures) -> dict[str, Flags]:
    """A plant's slots count for the groups that buy from it, and a supply point's for every group."""
    flags = {row.point: row.source != LOADED for row in rows}
    if flags and not figures.plants:
        anywhere: Flags = np.logical_or.reduce(list(flags.values()))
        return dict.fromkeys((group.group for group in figures.groups), anywhere)
    found: dict[str, Flags] = {}
    for plant in figures.plants:
        if plant.plant in flags:
            found[plant.group] = found.get(plant.group, False) | flags[plant.plant]
    return found


def fillings(
    basis: Basis, account: Account, days: Sequence[RunDay], figures: Mapping[date, ContractFigures]
) -> dict[date, Filling]:
    """Returns what was filled on each day. Other retailers' points in the group count, unnamed."""
    group, of_members = account._replace(member=""), set()
    own: dict[date, list[FilledPoint]] = defaultdict(list)
    counts: Counter[date] = Counter()
    for row in filled_points(basis.days()) if fills_gaps(basis) else ():
        if row.account == group:
            counts[row.date] += int(np.count_nonzero(row.source != LOADED))
        if row.account == account:
            own[row.date].append(row)
        elif row.account[:2] == account[:2] and row.account.member not in ("", account.holder):
            of_members.add((row.date, row.point))
    found = {}
    for day in days:
        if count := counts[day.date]:
            assert day.point_counts
            rows, readings = own[day.date], point_counts(day.point_counts)[group] * SLOTS
            named = [row for row in rows if (row.date, row.point) not in of_members]
            found[day.date] = Filling(
                FilledShare(count, readings, tuple(sorted(row.point for row in named))),
                sorted(span for row in named for span in _spans(row)),
                _by_group(rows, figures[day.date]),
            )
    return found
