"""Readings that a run leaves out, because their point belongs to no contract on that day.

They are read from the inputs as of the run's change, so they do not depend on which days it calculated.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db.models import Q, TextChoices
from django.utils.translation import gettext_lazy as _

from settlement.calc.arrays import positions
from settlement.calc.losses import round_to_kwh
from settlement.models import Contract, Group, PlantLink, Run, SupplyPoint
from settlement.queries.master import Master, in_effect
from settlement.queries.series import Partitions, Readings
from settlement.vocabulary import days_between

FILE_NAME = "unassigned.csv"


class UnassignedCause(TextChoices):
    CONTRACT = "contract_not_in_force", _("Its contract or group is not in force.")
    POINT = "point_not_in_force", _("The day is outside the point's own period.")
    WITHDRAWN = "no_master_row", _("The point is not in the master data.")


def _kwh(wh: int) -> int:
    return int(round_to_kwh(np.array([wh]))[0])


class UnassignedPoint(NamedTuple):
    point: str
    name: str
    contract: str  # The one that its master data names, if any does.
    cause: UnassignedCause
    first_date: date
    last_date: date
    days: int
    wh: int  # As metered, without losses.

    @property
    def kwh(self) -> int:
        return _kwh(self.wh)


@dataclass(frozen=True)
class Unassigned:
    points: list[UnassignedPoint]  # The largest first.

    def __bool__(self) -> bool:
        return bool(self.points)

    @property
    def kwh(self) -> int:
        return _kwh(sum(point.wh for point in self.points))

    @property
    def point_count(self) -> int:
        return len({point.point for point in self.points})

    def rows(self) -> Iterator[Sequence[object]]:
        yield (*UnassignedPoint._fields, "kwh")
        for point in self.points:
            yield (*point[:3], point.cause.value, *point[4:], point.kwh)


def _doubtful_points(run: Run) -> list[str]:
    """Returns the points that the area ever had, but for those that plainly have a contract on every day."""
    throughout = Q(valid_from__lte=run.first_date) & (Q(valid_to=None) | Q(valid_to__gte=run.last_date))
    begun = Q(effective_from=None) | Q(effective_from__lte=run.first_date)
    contracts = Contract.objects.filter(area=run.area).values("contract")
    groups = Group.objects.filter(contract__in=contracts).values("group")
    steady = Contract.as_of(run.as_of).filter(throughout, begun).values("contract")
    unsteady_groups = Group.as_of(run.as_of).exclude(contract__in=steady).values("group")
    steady_groups = Group.as_of(run.as_of).filter(begun).exclude(group__in=unsteady_groups).values("group")
    supplied = SupplyPoint.as_of(run.as_of).filter(throughout, contract__in=steady)
    bought = PlantLink.as_of(run.as_of).filter(throughout, group__in=steady_groups)
    supplies = SupplyPoint.objects.filter(contract__in=contracts).values_list("supply_point", flat=True)
    plants = PlantLink.objects.filter(group__in=groups).values_list("plant", flat=True)
    return sorted(
        {*supplies.difference(supplied.values("supply_point")), *plants.difference(bought.values("plant"))}
    )


class _Points:
    """Tells why a point has no contract on a day."""

    def __init__(self, master: Master, points: list[str]) -> None:
        self._master = master
        self._supplies = master.by(SupplyPoint, "supply_point", points)
        self._links = master.by(PlantLink, "plant", points)

    def _contract(self, row: SupplyPoint | PlantLink, day: date) -> str:
        if isinstance(row, SupplyPoint):
            return row.contract
        group = in_effect(self._master.groups.get(row.group, ()), day)
        return group.contract if group else ""

    def lapse(self, point: str, day: date) -> tuple[str, str, UnassignedCause] | None:
        """Returns the point's name, the contract that its rows name and the cause, or None if all is well."""
        rows: list[SupplyPoint | PlantLink] = [*self._supplies.get(point, ()), *self._links.get(point, ())]
        if not rows:
            return "", "", UnassignedCause.WITHDRAWN
        covering = [row for row in rows if row.covers(day)]
        if any(self._master.contract_on(self._contract(row, day), day) for row in covering):
            return None
        row = min(covering or rows, key=lambda row: max(row.valid_from - day, day - row.last_date))
        cause = UnassignedCause.CONTRACT if covering else UnassignedCause.POINT
        return row.name, self._contract(row, day), cause


def unassigned_readings(run: Run) -> Unassigned:
    """Returns the energy that was metered in a run's area and period, and is in nobody's settlement."""
    if not (doubtful := _doubtful_points(run)):
        return Unassigned([])
    index, points = positions(doubtful), _Points(Master(run.as_of), doubtful)
    partitions = Partitions(run.first_date, run.last_date, run.as_of)
    found: dict[tuple[str, str, str, UnassignedCause], dict[date, int]] = defaultdict(dict)
    for day in days_between(run.first_date, run.last_date):
        wh = Readings(run.area, day, run.as_of, partitions).best(index)[0].clip(min=0).sum(axis=1)
        for row in np.flatnonzero(wh).tolist():
            if lapse := points.lapse(doubtful[row], day):
                found[doubtful[row], *lapse][day] = int(wh[row])
    rows = (UnassignedPoint(*key, min(wh), max(wh), len(wh), sum(wh.values())) for key, wh in found.items())
    return Unassigned(sorted(rows, key=lambda row: (-row.wh, row.point, row.first_date)))
