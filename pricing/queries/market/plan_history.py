"""Each party's planned demand and generation for an area's day, as it stood at any change."""

from collections import defaultdict
from datetime import date, datetime
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from pricing.formats.market import TOTALS
from settlement.calc.arrays import SLOTS, Ints, positions
from settlement.calc.plans import Item, Plan
from settlement.formats.storage.blocks import unpack_many
from settlement.models import Contract, Group, PlantLink, PlanVersion
from settlement.models.changes import ChangeKind
from settlement.models.series import BY_ARRIVAL
from settlement.queries.deadlines import Window, window_of
from settlement.queries.master import Master, in_effect
from settlement.vocabulary import EnergySource


class Span(NamedTuple):
    """The change numbers from which, and before which, a record counts."""

    since: int
    until: int | None

    def covers(self, number: int) -> bool:
        return self.since <= number and (self.until is None or number < self.until)


class Version(NamedTuple):
    contract: str
    span: Span
    first_slot: int
    is_next_day: bool
    plan: Plan


class Roster(NamedTuple):
    """The master data that decides what is added up."""

    contracts: frozenset[str]
    solar_wind: frozenset[tuple[str, str]]  # Groups and their plants.


def _is_next_day(master: Master, area: str, day: date, kind: str, received_at: datetime) -> bool:
    """A clerk loads plans that were sent elsewhere, and can do so only after the deadline."""
    window = window_of(master, area, day, received_at)
    return window != Window.SAME_DAY and (window != Window.BETWEEN or kind != ChangeKind.SUBMISSION)


def _versions(master: Master, area: str, day: date) -> list[Version]:
    """In their order of arrival, with those that have since been withdrawn."""
    stored = PlanVersion.objects.filter(
        date=day,
        contract__in=Contract.objects.filter(area=area).values("contract"),
        change__number__lte=master.as_of,
        since__lte=master.as_of,
    )
    of_change = (f"change__{name}" for name in ("number", "withdrawn_in", "kind", "received_at"))
    rows = list(
        stored.order_by(*BY_ARRIVAL).values_list("block", "contract", "first_slot", "since", *of_change)
    )
    is_next_day = cache(lambda kind, received_at: _is_next_day(master, area, day, kind, received_at))
    return [
        Version(contract, Span(max(since, number), withdrawn_in), first, is_next_day(*sent), Plan(*block))
        for block, (_, contract, first, since, number, withdrawn_in, *sent) in zip(
            unpack_many(row[0] for row in rows), rows, strict=True
        )
    ]


class PlanHistory:
    def __init__(self, master: Master, area: str, day: date) -> None:
        self._day, self.versions = day, _versions(master, area, day)
        planned = {version.contract for version in self.versions}
        self._contracts: dict[str, list[Contract]] = defaultdict(list)
        for row in Contract.objects.filter(area=area, since__lte=master.as_of).order_by("since"):
            if row.contract in planned:
                self._contracts[row.contract].append(row)
        groups = Group.objects.filter(contract__in=Contract.objects.filter(area=area).values("contract"))
        links = PlantLink.objects.filter(
            Q(valid_to=None) | Q(valid_to__gte=day),
            valid_from__lte=day,
            energy_source__in=(EnergySource.SOLAR, EnergySource.WIND),
            group__in=groups.values("group"),
        )
        self._links: dict[Span, list[tuple[str, str]]] = defaultdict(list)
        for since, until, group, plant in links.values_list("since", "until", "group", "plant"):
            self._links[Span(since, until)].append((group, plant))
        holders = {
            code: (self._row(code, master.as_of) or rows[-1]).party for code, rows in self._contracts.items()
        }
        self._parties = positions(sorted(set(holders.values())))
        self._party_of = {code: self._parties[party] for code, party in holders.items()}
        self.roster, self._totals = cache(self._roster), cache(self._totals_of)

    @cached_property
    def roster_changes(self) -> set[int]:
        spans = [Span(row.since, row.until) for rows in self._contracts.values() for row in rows]
        return {number for span in (*spans, *self._links) for number in span if number}

    def _row(self, contract: str, as_of: int) -> Contract | None:
        rows = (row for row in self._contracts[contract] if Span(row.since, row.until).covers(as_of))
        row = in_effect(rows, self._day)
        return row if row and row.covers(self._day) and not row.is_external else None

    def _roster(self, as_of: int) -> Roster:
        return Roster(
            frozenset(code for code in self._contracts if self._row(code, as_of)),
            frozenset(link for span, links in self._links.items() if span.covers(as_of) for link in links),
        )

    def _totals_of(self, position: int, roster_as_of: int) -> Ints:
        plan, solar_wind = self.versions[position].plan, self.roster(roster_as_of).solar_wind
        links = zip(plan.labels[::3], plan.labels[1::3], strict=True)
        is_variable = np.fromiter(map(solar_wind.__contains__, links), dtype=np.bool_)
        is_demand, is_generation = plan.figures[:, 0] == Item.DEMAND, plan.figures[:, 0] == Item.GENERATION
        totals: Ints = np.stack((is_demand, is_generation, is_generation & is_variable)) @ plan.kwh
        return totals

    def by_party(self, as_of: int, *, next_day: bool) -> Ints:
        """Returns kWh shaped (TOTALS, parties, 48). All of a party's contracts count as one."""
        roster_as_of = max((number for number in self.roster_changes if number <= as_of), default=0)
        contracts = self.roster(roster_as_of).contracts
        kwh = np.zeros((len(TOTALS), len(self._parties), SLOTS), dtype=np.int64)
        stops = dict.fromkeys(contracts, SLOTS)  # From there on, a later version has taken over.
        for position, version in reversed(list(enumerate(self.versions))):
            start, stop = version.first_slot, stops.get(version.contract, 0)
            if start < stop and version.span.covers(as_of) and (version.is_next_day or not next_day):
                own = self._totals(position, roster_as_of)
                kwh[:, self._party_of[version.contract], start:stop] += own[:, start:stop]
                stops[version.contract] = start
        return kwh
