"""Explaining one slot's amount. Results come from the run, and inputs are read as the run read them."""

from collections.abc import Collection, Iterator
from datetime import date

import numpy as np

from settlement.calc.arrays import SLOTS, ints
from settlement.calc.correction import Correction, Rule
from settlement.calc.losses import gross_up
from settlement.calc.market import VOLTAGES
from settlement.calc.matching import EXCHANGE_CODES
from settlement.calc.money import SIDES
from settlement.calc.plans import LAST_PRIORITY, Item, Line
from settlement.formats import layouts
from settlement.formats.results import ContractFigures, unpack_contract
from settlement.models import (
    Change,
    Contract,
    ContractDay,
    Group,
    LossRate,
    MemberDay,
    PlantLink,
    Run,
    SupplyPoint,
)
from settlement.models.changes import ChangeKind
from settlement.queries import chain_links as links
from settlement.queries.allocations import links_of_plants
from settlement.queries.charges import Account
from settlement.queries.master import Master, in_effect
from settlement.queries.priced import member_figures
from settlement.queries.slot_inputs import NO_CHANGE, SlotInputs
from settlement.vocabulary import StageName

MARKETS = {code: market for market, code in EXCHANGE_CODES.items()}


def chain(
    run: Run, account: Account, day: date, slot: int, *, parties: Collection[str] | None
) -> links.Chain | None:
    """`slot` is counted from 1. It holds only what `parties` may know; None is a clerk, who may know all."""
    contract, holder, member = account
    stored = {"result__run_days__run": run, "result__date": day, "contract": contract}
    if member:
        share = MemberDay.objects.filter(**stored, holder=holder, party=member).first()
        figures = share and ContractFigures([member_figures(contract, share.block)], [], [])
    else:
        row = ContractDay.objects.filter(**stored, party=holder).first()
        figures = row and unpack_contract(contract, row.block)
    if not figures or not 1 <= slot <= SLOTS:
        return None
    return _Explainer(run, account, SlotInputs(run.area, day, slot - 1, run.as_of), parties).chain(figures)


class _Explainer:
    def __init__(
        self, run: Run, account: Account, inputs: SlotInputs, parties: Collection[str] | None
    ) -> None:
        self.run, self.account, self.inputs = run, account, inputs
        self.is_clerk, self.parties = parties is None, parties or ()
        self.day, self.at = inputs.date, inputs.slot

    def chain(self, figures: ContractFigures) -> links.Chain:
        contract, _, member = self.account
        lines, plan_change = self.inputs.plan(contract)
        if member:
            lines = [line for line in lines if line.item == Item.DEMAND and line.group == member]
        groups = [links.GroupLink(g.group, *(int(row[self.at]) for row in g[1:])) for g in figures.groups]
        corrections = list(self._corrections(figures.corrections, plan_change))
        plants, loads = list(self._plants(figures, lines)), list(self._loads())
        instructions = [] if member else list(self._instructions([group.group for group in groups]))
        kwh = (sum(max(sign * group.imbalance, 0) for group in groups) for sign in (-1, 1))
        sides = [
            links.PricedSide(side, volume, price, volume * price.figure)
            for side, volume, price in zip(SIDES, kwh, self.inputs.prices(), strict=True)
        ]
        changes = {link.change for some in (corrections, plants, loads, instructions) for link in some}
        changes |= {plant.reading_change for plant in plants} | {side.price.change for side in sides}
        changes |= {point.reading.change for load in loads for point in load.points} | {plan_change}
        return links.Chain(
            date=self.day,
            slot=self.at + 1,
            kind=Contract.as_of(self.run.as_of).filter(contract=contract).latest("pk").kind,
            uses_deemed=self.run.stage == StageName.SHUSEIHO,
            plan_change=plan_change,
            lines=[
                links.PlanLine(
                    n.item.name.lower(), n.group, n.point, n.counterparty, n.priority, n.kwh[self.at]
                )
                for n in lines
            ],
            corrections=corrections,
            plants=plants,
            loads=loads,
            instructions=instructions,
            groups=groups,
            sides=sides,
            versions=self._versions(changes, plan_change),
        )

    def _corrections(self, corrections: list[Correction], plan_change: int) -> Iterator[links.CorrectionLink]:
        for c in corrections:
            before, reference, after = (int(row[self.at]) for row in (c.before, c.reference, c.after))
            if not before == reference == after:
                change = self._reference_change(c) if c.counterparty else plan_change
                yield links.CorrectionLink(c.rule, c.item, c.counterparty, before, reference, after, change)

    def _reference_change(self, correction: Correction) -> int:
        own, other = correction.contract, correction.counterparty
        if correction.rule == Rule.EXCHANGE:
            return self.inputs.series(layouts.EXCHANGE, [(own, MARKETS[other], correction.item)])[0].change
        if correction.rule == Rule.INTERCONNECTION:
            key = (own, other) if correction.item == "sale" else (other, own)
            return self.inputs.series(layouts.INTERCONNECTIONS, [key])[0].change
        return self.inputs.plan(other)[1]

    def _plants(self, figures: ContractFigures, lines: list[Line]) -> Iterator[links.PlantLinkage]:
        if not figures.plants:
            return
        buyers: dict[str, dict[str, PlantLink]] = {}
        for link in links_of_plants(self.account.contract, self.day, self.day, self.run.as_of):
            buyers.setdefault(link.plant, {})[link.group] = link
        own = self._holders_groups()
        planned: dict[tuple[str, str], list[Line]] = {}
        for line in lines:
            planned.setdefault((line.group, line.point), []).append(line)
        readings = self.inputs.readings([row.plant for row in figures.plants])
        for row, reading in zip(figures.plants, readings, strict=True):
            its_lines, its_buyers = planned.get((row.group, row.plant), []), buyers[row.plant]
            priority = its_lines[-1].priority if its_lines else LAST_PRIORITY
            # The reading less one's own allocation is the other buyer's, which is often its plan exactly.
            may_know = self.is_clerk or its_buyers.keys() <= own
            yield links.PlantLinkage(
                plant=row.plant,
                name=its_buyers[row.group].name,
                group=row.group,
                submitted=sum(line.kwh[self.at] for line in its_lines),
                plan=int(row.plan[self.at]),
                priority=priority if len(its_buyers) > 1 else None,
                reading=reading if may_know else None,
                reading_change=reading.change,
                is_final=reading.is_final,
                allocated=int(row.allocated[self.at]),
                change=its_buyers[row.group].since,
            )

    def _holders_groups(self) -> set[str]:
        master = Master(self.run.as_of)
        ever = [row.contract for row in Contract.as_of(master.as_of).filter(party=self.account.holder)]
        contracts = master.by(Contract, "contract", ever)
        held = {
            c for c in ever if (row := in_effect(contracts[c], self.day)) and row.party == self.account.holder
        }
        codes = list(Group.as_of(master.as_of).filter(contract__in=held).values_list("group", flat=True))
        groups = master.by(Group, "group", codes)
        return {code for code in codes if (row := in_effect(groups[code], self.day)) and row.contract in held}

    def _loads(self) -> Iterator[links.VoltageLoad]:
        contract, _, member = self.account
        points = points_supplied(contract, member, self.day, self.run.as_of)
        if not points:
            return
        readings = self.inputs.readings([point.supply_point for point in points])
        rates = LossRate.as_of(self.run.as_of).filter(area=self.run.area, valid_from__lte=self.day)
        rate_of = {rate.voltage: rate for rate in rates.order_by("valid_from")}
        for voltage in VOLTAGES:
            if rows := [
                (p, value) for p, value in zip(points, readings, strict=True) if p.voltage == voltage
            ]:
                shown = [
                    links.PointReading(point.supply_point, point.name, value)
                    for point, value in rows
                    if self.is_clerk or point.retailer in self.parties
                ]
                wh, rate = sum(value.figure for _, value in rows), int(rate_of[voltage].percent * 1000)
                others = wh - sum(point.reading.figure for point in shown) if len(shown) < len(rows) else None
                kwh = _grossed_up(wh, rate)
                yield links.VoltageLoad(voltage, shown, others, wh, rate, rate_of[voltage].since, kwh)

    def _instructions(self, groups: list[str]) -> Iterator[links.InstructionLink]:
        keys = [(group, kind) for group in groups for kind in ("regular", "emergency")]
        for (group, kind), value in zip(keys, self.inputs.series(layouts.INSTRUCTIONS, keys), strict=True):
            if value.figure:
                is_subtracted = kind == "regular" or self.run.stage != StageName.SOKUHO
                yield links.InstructionLink(group, kind, value.figure, is_subtracted, value.change)

    def _versions(self, numbers: Collection[int], plan_change: int) -> dict[int, links.Version]:
        """A participant learns who sent a version only if it is its own submission."""
        found = {}
        rows = Change.objects.filter(number__in=numbers).order_by("number")
        for number, kind, received_at, sender in rows.values_list("number", "kind", "received_at", "sender"):
            is_own = number == plan_change and kind == ChangeKind.SUBMISSION and not self.account.member
            shown = sender if self.is_clerk or is_own else ""
            found[number or NO_CHANGE] = links.Version(number or NO_CHANGE, kind, received_at, shown)
        return found


def points_supplied(contract: str, member: str, day: date, as_of: int) -> list[SupplyPoint]:
    """A member retailer's supply points, or with no `member` all the contract's."""
    points = SupplyPoint.as_of(as_of).filter(contract=contract, valid_from__lte=day).exclude(valid_to__lt=day)
    return list((points.filter(retailer=member) if member else points).order_by("supply_point"))


def _grossed_up(wh: int, loss_rate: int) -> int:
    rates, first = ints([loss_rate] * len(VOLTAGES)), ints([0])
    kwh = gross_up(wh=np.full((1, SLOTS), wh), owner=first, voltage=first, loss_rates=rates, owners=1)
    return int(kwh[0, 0])
