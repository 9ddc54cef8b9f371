"""The part of a slot's chain that leads from meter readings to actual volumes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

import numpy as np
from django.db.models import QuerySet

from settlement.calc.arrays import SLOTS, ints
from settlement.calc.losses import gross_up
from settlement.calc.market import VOLTAGES
from settlement.calc.plans import LAST_PRIORITY, Line
from settlement.calc.split_supply import base_part
from settlement.formats import layouts
from settlement.formats.storage.results import PlantFigures
from settlement.models import Contract, Group, LossRate, PlantLink, SupplyPoint
from settlement.queries.allocations import links_of_plants
from settlement.queries.chain_links import PlantLinkage, PointReading, SplitPart, VoltageLoad
from settlement.queries.charges import Account
from settlement.queries.master import Master, in_effect
from settlement.queries.slot_inputs import SheetRow, SlotInputs, Value


def points_on(day: date, as_of: int) -> QuerySet[SupplyPoint]:
    points = SupplyPoint.as_of(as_of).filter(valid_from__lte=day).exclude(valid_to__lt=day)
    return points.order_by("supply_point")


def points_supplied(contract: str, member: str, day: date, as_of: int) -> list[SupplyPoint]:
    """Returns a member retailer's supply points, or with no `member` all the contract's."""
    points = points_on(day, as_of).filter(contract=contract)
    return list(points.filter(retailer=member) if member else points)


class Metering:
    def __init__(self, account: Account, inputs: SlotInputs, parties: Collection[str] | None) -> None:
        """`parties` are the reader's; None is a clerk."""
        self._account, self._inputs, self._parties = account, inputs, parties
        self._day, self._as_of = inputs.date, inputs.as_of

    def plants(self, rows: Sequence[PlantFigures], lines: Sequence[Line]) -> Iterator[PlantLinkage]:
        if not rows:
            return
        buyers: dict[str, dict[str, PlantLink]] = defaultdict(dict)
        for link in links_of_plants(self._account.contract, self._day, self._day, self._as_of):
            buyers[link.plant][link.group] = link
        planned = defaultdict(list)
        for line in lines:
            planned[line.group, line.point].append(line)
        own, at = self._holders_groups(), self._inputs.slot
        for row, reading in zip(rows, self._inputs.readings([row.plant for row in rows]), strict=True):
            its_lines, its_buyers = planned[row.group, row.plant], buyers[row.plant]
            priority = its_lines[-1].priority if its_lines else LAST_PRIORITY
            # The reading less one's own allocation is the other buyer's, which is often its plan exactly.
            may_know = self._parties is None or its_buyers.keys() <= own
            yield PlantLinkage(
                plant=row.plant,
                name=its_buyers[row.group].name,
                group=row.group,
                submitted=sum(line.kwh[at] for line in its_lines),
                plan=int(row.plan[at]),
                priority=priority if len(its_buyers) > 1 else None,
                reading=reading if may_know else None,
                reading_change=reading.change,
                is_final=reading.is_final,
                filling=reading.filling,
                allocated=int(row.allocated[at]),
                change=its_buyers[row.group].since,
            )

    def _holders_groups(self) -> set[str]:
        master, holder = Master(self._as_of), self._account.holder
        ever = list(Contract.as_of(self._as_of).filter(party=holder).values_list("contract", flat=True))
        contracts = master.by(Contract, "contract", ever)
        held = {c for c in ever if (row := in_effect(contracts[c], self._day)) and row.party == holder}
        codes = list(Group.as_of(self._as_of).filter(contract__in=held).values_list("group", flat=True))
        groups = master.by(Group, "group", codes)
        return {g for g in codes if (group := in_effect(groups[g], self._day)) and group.contract in held}

    def loads(self, sites: Mapping[str, Collection[str]]) -> list[VoltageLoad]:
        contract, _, member = self._account
        splits = {row.cells["supply_point"]: row for row in self._inputs.sheet_rows(layouts.SPLIT_SUPPLY)}
        supplied = points_supplied(contract, member, self._day, self._as_of)
        supplied += [] if member else self._supplied_as_base(splits)
        sited = list(points_on(self._day, self._as_of).filter(supply_point__in=set().union(*sites.values())))
        points = {"": supplied} | {g: [p for p in sited if p.supply_point in sites[g]] for g in sites}
        every = [*supplied, *sited]
        if not every:
            return []
        wholes = self._inputs.readings([point.supply_point for point in every])
        readings = {
            point.supply_point: self._part(point, whole, splits.get(point.supply_point))
            for point, whole in zip(every, wholes, strict=True)
        }
        rates = LossRate.as_of(self._as_of).filter(area=self._inputs.area, valid_from__lte=self._day)
        rate_of = {rate.voltage: rate for rate in rates.order_by("valid_from")}
        return [
            self._load(group, alike, readings, rate_of[voltage])
            for group, its_points in points.items()
            for voltage in VOLTAGES
            if (alike := [point for point in its_points if point.voltage == voltage])
        ]

    def _supplied_as_base(self, splits: Mapping[str, SheetRow]) -> list[SupplyPoint]:
        """Returns other contracts' points of which this one is the base supplier."""
        contract, master = self._account.contract, Master(self._as_of)
        codes = [point for point, row in splits.items() if row.cells["base_contract"] == contract]
        points = points_on(self._day, self._as_of).filter(supply_point__in=codes).exclude(contract=contract)
        return [
            point
            for point in points
            if (own := master.contract_on(point.contract, self._day)) and own.area == self._inputs.area
        ]

    def _part(self, point: SupplyPoint, whole: Value, split: SheetRow | None) -> PointReading:
        if split is None or (base := split.cells["base_contract"]) == point.contract:
            return PointReading(point.supply_point, point.name, whole)
        is_base = base == self._account.contract
        base_wh = int(base_part(reading_wh=ints([whole.figure]), agreed_kwh=ints([split.figure]))[0])
        wh = base_wh if is_base else whole.figure - base_wh
        if self._parties is None:
            other = point.contract if is_base else base
            part = SplitPart(is_base, split.change, split.figure, whole.figure, whole.figure - wh, other)
        else:
            part = SplitPart(is_base, split.change, split.figure if is_base else None)
        return PointReading(point.supply_point, point.name, whole._replace(figure=wh), part)

    def _is_shown(self, point: SupplyPoint) -> bool:
        """A base supplier's part is the holder's own load, whoever the point's retailer is."""
        retailer = point.retailer if point.contract == self._account.contract else self._account.holder
        return self._parties is None or retailer in self._parties

    def _load(
        self, group: str, points: Sequence[SupplyPoint], readings: Mapping[str, PointReading], rate: LossRate
    ) -> VoltageLoad:
        shown = [readings[point.supply_point] for point in points if group or self._is_shown(point)]
        wh = sum(readings[point.supply_point].reading.figure for point in points)
        loss_rate = int(rate.percent * 1000)
        others = wh - sum(point.reading.figure for point in shown) if len(shown) < len(points) else None
        rates, only = ints([loss_rate] * len(VOLTAGES)), ints([0])
        kwh = gross_up(wh=np.full((1, SLOTS), wh), owner=only, voltage=only, loss_rates=rates, owners=1)
        return VoltageLoad(group, rate.voltage, shown, others, wh, loss_rate, rate.since, int(kwh[0, 0]))
