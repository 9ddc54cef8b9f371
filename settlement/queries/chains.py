"""Explaining one slot's amount. Results come from the run, and inputs are read as the run read them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

import numpy as np
from django.db.models import Q

from settlement.calc.arrays import SLOTS
from settlement.calc.correction import Correction, Rule
from settlement.calc.matching import MARKETS
from settlement.calc.money import SIDES
from settlement.calc.plans import LAST_PRIORITY, Item
from settlement.calc.price_bases import FIT_PRICED, PriceBasis
from settlement.formats import layouts
from settlement.formats.storage.results import ContractFigures, unpack_contract
from settlement.models import (
    Change,
    Contract,
    ContractDay,
    MemberDay,
    Run,
)
from settlement.models.changes import ChangeKind
from settlement.queries import chain_links as links
from settlement.queries.chain_metering import Metering
from settlement.queries.charges import Account
from settlement.queries.priced import member_figures, member_prices
from settlement.queries.slot_inputs import NO_CHANGE, SlotInputs, Value
from settlement.vocabulary import StageName

BALANCING = "balancing"


def chain(
    run: Run,
    account: Account,
    day: date,
    slot: int,
    *,
    parties: Collection[str] | None,
    sites: Mapping[str, Collection[str]] | None = None,
) -> links.Chain | None:
    """Returns the chain behind a slot, with only what `parties` may know. None is a clerk, who knows all.

    `slot` is counted from 1. `sites` are the supply points of groups that another package settles.
    """
    figures = _stored(run, account, day)
    if figures is None or not 1 <= slot <= SLOTS:
        return None
    inputs = SlotInputs(run, day, slot - 1)
    return _Explainer(run, account, inputs, parties).chain(figures, sites or {})


def _member_day(run: Run, account: Account, day: date) -> MemberDay | None:
    of_day = MemberDay.objects.filter(result__run_days__run=run, result__date=day)
    return of_day.filter(contract=account.contract, holder=account.holder, party=account.member).first()


def _stored(run: Run, account: Account, day: date) -> ContractFigures | None:
    contract, holder, member = account
    wanted = Q(result__run_days__run=run, result__date=day, contract=contract)
    if member:
        share = _member_day(run, account, day)
        return ContractFigures([member_figures(contract, share.block)], [], []) if share else None
    row = ContractDay.objects.filter(wanted, party=holder).first()
    return unpack_contract(contract, row.block) if row else None


class _Explainer:
    def __init__(
        self, run: Run, account: Account, inputs: SlotInputs, parties: Collection[str] | None
    ) -> None:
        self.run, self.account, self.inputs = run, account, inputs
        self.is_clerk, self.metering = parties is None, Metering(account, inputs, parties)
        self.day, self.at = inputs.date, inputs.slot

    def chain(self, figures: ContractFigures, sites: Mapping[str, Collection[str]]) -> links.Chain:
        contract, _, member = self.account
        lines, plan_change = self.inputs.plan(contract)
        if member:
            lines = [line for line in lines if line.item == Item.DEMAND and line.group == member]
        balancing = self._balancing(figures)
        groups = list(self._groups(figures, balancing))
        corrected_plan = self._corrected_plan() if figures.own_plans else None
        corrections = list(self._corrections(figures.corrections, plan_change))
        plants, loads = list(self.metering.plants(figures.plants, lines)), self.metering.loads(sites)
        instructions = [] if member else list(self._instructions(groups, balancing))
        prices = self._own_prices(self.inputs.prices())
        priced, sides = list(self._priced(groups, prices)), []
        for side, price in zip(SIDES, prices, strict=True):
            billed = [line for line in priced if line.side == side and line.price]
            sides.append(
                links.PricedSide(side, sum(n.kwh for n in billed), price, sum(n.sen for n in billed))
            )
        points = [point for load in loads for point in load.points]
        changes = {link.change for some in (corrections, plants, loads, instructions) for link in some}
        changes |= {plant.reading_change for plant in plants} | {side.price.change for side in sides}
        changes |= {point.reading.change for point in points} | {p.split.change for p in points if p.split}
        changes |= {line.price.change for line in priced if line.price}
        changes |= {plan_change, corrected_plan.change if corrected_plan else NO_CHANGE}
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
            corrected_plan=corrected_plan,
            plants=plants,
            loads=loads,
            instructions=instructions,
            groups=groups,
            priced=priced,
            sides=sides,
            versions=self._versions(changes, plan_change),
        )

    def _own_prices(self, prices: Sequence[Value]) -> Sequence[Value]:
        """Returns a member's prices, which have its part of the netting benefit in them."""
        if not (share := self.account.member and _member_day(self.run, self.account, self.day)):
            return prices
        sen = np.array([[price.figure] * SLOTS for price in prices])
        own = member_prices(share.block, sen)[:, self.at]
        return [price._replace(figure=figure) for price, figure in zip(prices, own.tolist(), strict=True)]

    def _balancing(self, figures: ContractFigures) -> dict[str, int]:
        """Returns the groups for which this is a balancing slot, each with the change that says so."""
        codes = [group.group for group in figures.groups]
        flags = self.inputs.series(layouts.BALANCING_SLOTS, [(c, BALANCING) for c in codes], self.run.area)
        return {code: flag.change for code, flag in zip(codes, flags, strict=True) if flag.figure}

    def _groups(self, figures: ContractFigures, balancing: Collection[str]) -> Iterator[links.GroupLink]:
        for g in figures.groups:
            own = figures.own_plans.get(g.group)
            yield links.GroupLink(
                group=g.group,
                submitted=int(g.submitted[self.at]),
                plan=int(g.plan[self.at]),
                actual=int(g.actual[self.at]),
                adjustment=int(g.adjustment[self.at]),
                instruction=int(g.instruction[self.at]),
                imbalance=int(g.imbalance[self.at]),
                basis=figures.bases.get(g.group, PriceBasis.IMBALANCE).code,
                own_plan=None if own is None else int(own[self.at]),
                is_balancing=g.group in balancing,
            )

    def _corrected_plan(self) -> links.CorrectedPlan:
        rows = self.inputs.sheet_rows(layouts.CORRECTED_PLANS, [self.account.contract])
        lines = [
            links.PlanLine(
                c["item"], c["group"], c["point"], c["counterparty"], int(c["priority"] or LAST_PRIORITY), kwh
            )
            for c, kwh, _ in rows
        ]
        senders = dict.fromkeys(row.cells["corrected_by"] for row in rows)
        return links.CorrectedPlan(", ".join(senders), rows[0].change, lines)

    def _priced(
        self, groups: Sequence[links.GroupLink], prices: Sequence[Value]
    ) -> Iterator[links.PricedLine]:
        """Yields both sides of each basis that some group has."""
        bases = sorted({PriceBasis.of(group.basis) for group in groups}) or [PriceBasis.IMBALANCE]
        fit = {basis: self.inputs.fit_price(basis) for basis in bases if basis in FIT_PRICED}
        for side, sign, imbalance_price in zip(SIDES, (-1, 1), prices, strict=True):
            for basis in bases:
                kwh = sum(max(sign * group.imbalance, 0) for group in groups if group.basis == basis.code)
                price = imbalance_price if basis == PriceBasis.IMBALANCE else fit.get(basis)
                yield links.PricedLine(side, basis.code, kwh, price, kwh * price.figure if price else 0)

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

    def _instructions(
        self, groups: Sequence[links.GroupLink], balancing: Mapping[str, int]
    ) -> Iterator[links.InstructionLink]:
        keys = [(group.group, kind) for group in groups for kind in ("regular", "emergency")]
        for (code, kind), value in zip(keys, self.inputs.series(layouts.INSTRUCTIONS, keys), strict=True):
            if value.figure:
                counts = code not in balancing and (kind == "regular" or self.run.stage != StageName.SOKUHO)
                yield links.InstructionLink(code, kind, value.figure, counts, value.change)
        for group in groups:
            if group.is_balancing:
                yield links.InstructionLink(
                    group.group,
                    BALANCING,
                    group.instruction,
                    is_subtracted=True,
                    change=balancing[group.group],
                )

    def _versions(self, numbers: Collection[int], plan_change: int) -> dict[int, links.Version]:
        """Returns the inputs' versions.

        A participant learns who sent one only if it is its own submission.
        """
        versions = {}
        rows = Change.objects.filter(number__in=numbers).order_by("number")
        for number, kind, received_at, sender in rows.values_list("number", "kind", "received_at", "sender"):
            is_own = number == plan_change and kind == ChangeKind.SUBMISSION and not self.account.member
            shown = sender if self.is_clerk or is_own else ""
            versions[number or NO_CHANGE] = links.Version(number or NO_CHANGE, kind, received_at, shown)
        return versions
