"""What the meters say so far about a contract's day, to set beside its submitted plan."""

from collections.abc import Collection, Mapping
from datetime import date

import numpy as np
from django.db.models import Q

from settlement.calc.allocation import allocate
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints, ints, look_up, positions, sum_by
from settlement.calc.losses import gross_up, round_to_kwh
from settlement.calc.market import VOLTAGES, ContractTerms, Market
from settlement.calc.plans import Item, Plans
from settlement.calc.price_bases import BASIS_OF_SCHEME, PriceBasis
from settlement.calc.split_supply import base_part
from settlement.formats.layouts import BALANCING_SLOTS, SPLIT_SUPPLY
from settlement.models import Contract, Group, LossRate, PlantLink, SupplyPoint
from settlement.queries.fit_figures import groups_on
from settlement.queries.master import FEW, Master
from settlement.queries.plans import submissions
from settlement.queries.series import KEY_SEPARATOR, Partition, Readings

Actual = tuple[Ints, Flags]  # kWh, and the slots in which every meter has a reading.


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


def _read(master: Master, area: str, day: date, points: Collection[str]) -> tuple[Ints, Flags]:
    wh, _ = Readings(area, day, master.as_of).best(positions(points))
    is_read: Flags = np.asarray((wh > MISSING).all(axis=0)) & bool(points)
    return np.maximum(wh, 0), is_read


def output_so_far(master: Master, area: str, day: date, groups: Collection[str]) -> Actual:
    """Returns each group's metered output. Shared plants are allocated by the submitted plans, as in 速報."""
    valid = PlantLink.as_of(master.as_of).filter(valid_on(day))
    buyers = valid.filter(plant__in=valid.filter(group__in=groups).values("plant"))
    links = sorted(buyers.values_list("plant", "group"))
    plants = positions(dict.fromkeys(plant for plant, _ in links))
    wh, is_read = _read(master, area, day, plants)
    source = look_up(plants, (plant for plant, _ in links))
    allocated = round_to_kwh(wh)[source]
    shared = np.flatnonzero(np.bincount(source)[source] > 1)
    if len(shared) and is_read.any():
        rows, places = np.unique(source[shared], return_inverse=True)
        index = positions(links[row] for row in shared.tolist())
        allocated[shared] = _allocate(master, day, round_to_kwh(wh)[rows], places, index)
    return sum_by(look_up(positions(groups), (group for _, group in links)), allocated, len(groups)), is_read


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


def _grossed_up(master: Master, area: str, day: date, voltages: Collection[str], read: Actual) -> Actual:
    rates = sorted(master.by(LossRate, "area").get(area, ()), key=lambda rate: rate.valid_from)
    in_force = {rate.voltage: int(rate.percent * 1000) for rate in rates if rate.valid_from <= day}
    wh, is_read = read
    if not in_force.keys() >= set(voltages):
        is_read = np.zeros(SLOTS, dtype=np.bool_)
    load = gross_up(
        wh=wh,
        owner=np.zeros(len(wh), dtype=np.int64),
        voltage=look_up(positions(VOLTAGES), voltages),
        loss_rates=ints(in_force.get(voltage, 0) for voltage in VOLTAGES),
        owners=1,
    )
    return load[0], is_read


def load_so_far(master: Master, area: str, day: date, voltages: Mapping[str, str]) -> Actual:
    """Returns the load of these supply points, each given with its voltage, grossed up for losses."""
    return _grossed_up(master, area, day, voltages.values(), _read(master, area, day, voltages))


def demand_so_far(master: Master, contract: Contract, day: date) -> Actual:
    """Returns a contract's load. Of a split point it has only its own part, as base supplier or not."""
    code, supplies = contract.contract, SupplyPoint.as_of(master.as_of).filter(valid_on(day))
    own = dict(supplies.filter(contract=code).values_list("supply_point", "voltage"))
    splits, agreed = Partition(SPLIT_SUPPLY, contract.area, day, master.as_of).read_all()
    based = sorted({point for point, base in splits if base == code} - own.keys())
    voltages = dict(own)
    for start in range(0, len(based), FEW):
        chosen = supplies.filter(supply_point__in=based[start : start + FEW])
        voltages.update(chosen.values_list("supply_point", "voltage"))
    wh, is_read = _read(master, contract.area, day, voltages)
    rows = positions(voltages) if splits else {}
    for (point, base), kwh in zip(splits, agreed, strict=True):
        # A base supplier that has taken the point over has it all.
        if point in rows and (base == code) != (point in own):
            part = base_part(reading_wh=wh[rows[point]], agreed_kwh=kwh)
            wh[rows[point]] = part if base == code else wh[rows[point]] - part
    return _grossed_up(master, contract.area, day, voltages.values(), (wh, is_read))
