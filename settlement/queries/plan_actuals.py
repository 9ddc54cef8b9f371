"""What the meters say so far about a contract's day, to set beside its submitted plan."""

from collections.abc import Collection, Mapping
from datetime import date
from itertools import compress, islice
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from settlement.calc.allocation import allocate
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints, ints, look_up, positions, sum_by, zeros
from settlement.calc.losses import gross_up, round_to_kwh
from settlement.calc.market import VOLTAGES, ContractTerms, Market
from settlement.calc.plans import Item, Plans
from settlement.calc.point_rows import PointRows
from settlement.calc.price_bases import BASIS_OF_SCHEME, PriceBasis
from settlement.calc.split_supply import base_part
from settlement.calc.supplies import Supplies, SupplyTable, Terms
from settlement.formats.layouts import BALANCING_SLOTS, SPLIT_SUPPLY
from settlement.models import Contract, Group, LossRate, PlantLink, SupplyPoint
from settlement.queries.fit_figures import groups_on
from settlement.queries.master import FEW, Master
from settlement.queries.plans import submissions
from settlement.queries.series import KEY_SEPARATOR, Partition, Readings
from settlement.queries.supplies import points_by

MAX_NAMED = 10
ALL_DAY = np.ones(SLOTS, dtype=np.bool_)


class ReadShare(NamedTuple):
    read: int
    needed: int  # A reading for each meter and slot.

    @property
    def percent(self) -> str:
        """Rounds down, so that nothing short of the whole is shown as 100."""
        return "{}.{}".format(*divmod(1000 * self.read // max(self.needed, 1), 10))


class Coverage(NamedTuple):
    """How much of a sum of readings is there, slot by slot."""

    meters: Ints
    read: Ints  # How many of them have a reading.
    unread: tuple[str, ...] = ()  # The first few points that lack a slot which others have.
    unread_count: int = 0
    lacks_loss_rate: bool = False  # Then there is no sum at all.

    @classmethod
    def of_nothing(cls) -> "Coverage":
        return cls(*zeros(2))

    @property
    def has_some(self) -> Flags:
        return (self.read > 0) & (not self.lacks_loss_rate)

    @property
    def is_whole(self) -> Flags:
        flags: Flags = self.has_some & (self.read == self.meters)
        return flags

    def share(self, slots: Flags) -> ReadShare:
        return ReadShare(int(self.read[slots].sum()), int(self.meters[slots].sum()))

    def joined(self, other: "Coverage") -> "Coverage":
        return Coverage(
            self.meters + other.meters,
            self.read + other.read,
            (*self.unread, *other.unread)[:MAX_NAMED],
            self.unread_count + other.unread_count,
            self.lacks_loss_rate or other.lacks_loss_rate,
        )


Actual = tuple[Ints, Coverage]  # kWh, in which a missing reading counts as 0.


def valid_on(day: date) -> Q:
    return Q(valid_from__lte=day) & (Q(valid_to=None) | Q(valid_to__gte=day))


def own_groups(master: Master, contract: str, day: date) -> list[str]:
    return [group.group for group in groups_on(master, day) if group.contract == contract]


def own_bases(master: Master, contract: Contract, day: date) -> dict[str, PriceBasis]:
    groups = (group for group in groups_on(master, day) if group.contract == contract.contract)
    return {group.group: BASIS_OF_SCHEME[group.scheme] for group in groups}


def balancing_slots(master: Master, area: str, day: date, groups: Collection[str]) -> Flags:
    """Returns a row for each group, of the slots in which it counts as a balancing plant."""
    keys = positions(f"{group}{KEY_SEPARATOR}balancing" for group in groups)
    return Partition(BALANCING_SLOTS, area, day, master.as_of).read(keys) > 0


def _read(master: Master, area: str, day: date, points: Mapping[str, int], slots: Flags = ALL_DAY) -> Actual:
    wh, _ = Readings(area, day, master.as_of).best(points)
    is_read = wh > MISSING
    read = np.count_nonzero(is_read, axis=0) * slots
    is_unread = (~is_read & (read > 0)).any(axis=1)
    named = tuple(islice(compress(points, is_unread.tolist()), MAX_NAMED))
    return np.maximum(wh, 0, out=wh), Coverage(len(points) * slots, read, named, int(is_unread.sum()))


def output_so_far(master: Master, area: str, day: date, groups: Collection[str]) -> Actual:
    """Returns each group's metered output. Shared plants are allocated by the submitted plans, as in 速報."""
    valid = PlantLink.as_of(master.as_of).filter(valid_on(day))
    buyers = valid.filter(plant__in=valid.filter(group__in=groups).values("plant"))
    links = sorted(buyers.values_list("plant", "group"))
    plants = positions(dict.fromkeys(plant for plant, _ in links))
    wh, coverage = _read(master, area, day, plants)
    source = look_up(plants, (plant for plant, _ in links))
    allocated = round_to_kwh(wh)[source]
    shared = np.flatnonzero(np.bincount(source)[source] > 1)
    if len(shared) and coverage.has_some.any():
        rows, places = np.unique(source[shared], return_inverse=True)
        index = positions(links[row] for row in shared.tolist())
        allocated[shared] = _allocate(master, day, round_to_kwh(wh)[rows], places, index)
    return sum_by(look_up(positions(groups), (group for _, group in links)), allocated, len(groups)), coverage


def _allocate(
    master: Master, day: date, output: Ints, source: Ints, links: Mapping[tuple[str, str], int]
) -> Ints:
    buyers = Group.as_of(master.as_of).filter(group__in={group for _, group in links})
    codes = set(buyers.values_list("contract", flat=True))
    market = Market.build(contracts=(ContractTerms(code, "", "") for code in codes), groups={})
    plans = Plans.in_force(market, submissions(codes, day, master.as_of))
    lines = plans.of_item(Item.GENERATION)
    link = look_up(links, zip(plans.points(lines), plans.groups(lines), strict=True))
    priority, sub_priority = plans.ranks(lines[link >= 0], link[link >= 0], len(links))
    planned = sum_by(link, plans.kwh[lines], len(links))
    return allocate(
        volumes=output, source=source, plans=planned, priority=priority, sub_priority=sub_priority
    )


def _grossed_up(master: Master, area: str, day: date, voltage: Ints, read: Actual) -> Actual:
    rates = sorted(master.by(LossRate, "area").get(area, ()), key=lambda rate: rate.valid_from)
    in_force = {rate.voltage: int(rate.percent * 1000) for rate in rates if rate.valid_from <= day}
    wh, coverage = read
    load = gross_up(
        wh=wh,
        owner=np.zeros(len(wh), dtype=np.int64),
        voltage=voltage,
        loss_rates=ints(in_force.get(name, 0) for name in VOLTAGES),
        owners=1,
    )
    lacks_rate = any(name not in in_force and at in voltage for at, name in enumerate(VOLTAGES))
    return load[0], coverage._replace(lacks_loss_rate=lacks_rate)


def load_so_far(master: Master, area: str, day: date, voltages: Mapping[str, str], slots: Flags) -> Actual:
    """Returns the load of these supply points, each given with its voltage, grossed up for losses.

    Its coverage is of the `slots` alone.
    """
    read = _read(master, area, day, positions(voltages), slots)
    return _grossed_up(master, area, day, look_up(positions(VOLTAGES), voltages.values()), read)


def _supplies(master: Master, contract: str, day: date, others: list[str]) -> Supplies:
    """Returns a contract's supply points, and these others."""
    valid = SupplyPoint.as_of(master.as_of).filter(valid_on(day))
    chosen = [valid.filter(contract=contract)]
    for start in range(0, len(others), FEW):
        chosen.append(valid.exclude(contract=contract).filter(supply_point__in=others[start : start + FEW]))
    sets = (one for rows in chosen for one in points_by(rows, *Terms._fields))
    return SupplyTable([(Terms(*terms), points) for terms, points in sets]).whole()


def demand_so_far(master: Master, contract: Contract, day: date) -> Actual:
    """Returns a contract's load. Of a split point it has only its own part, as base supplier or not."""
    code = contract.contract
    splits, agreed = Partition(SPLIT_SUPPLY, contract.area, day, master.as_of).read_all()
    supplies = _supplies(master, code, day, sorted({point for point, base in splits if base == code}))
    rows = PointRows((), supplies.points)
    wh, coverage = _read(master, contract.area, day, rows)
    for (point, base), kwh in zip(splits, agreed, strict=True):
        # A base supplier that has taken the point over has it all.
        if point in rows and (base == code) != (supplies[rows[point]].contract == code):
            part = base_part(reading_wh=wh[rows[point]], agreed_kwh=kwh)
            wh[rows[point]] = part if base == code else wh[rows[point]] - part
    voltages = look_up(positions(VOLTAGES), (terms.voltage for terms in supplies.terms))
    return _grossed_up(master, contract.area, day, voltages[supplies.row_terms], (wh, coverage))
