"""Explaining one slot's amount. Results come from the run, and inputs are read as the run read them."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date

from django.db.models import Q

from settlement.calc.arrays import SLOTS
from settlement.calc.correction import Correction, Rule
from settlement.calc.matching import EXCHANGE_CODES
from settlement.calc.money import SIDES
from settlement.calc.plans import Item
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
from settlement.queries.priced import member_figures
from settlement.queries.slot_inputs import NO_CHANGE, SlotInputs
from settlement.vocabulary import StageName

MARKETS = {code: market for market, code in EXCHANGE_CODES.items()}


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
    inputs = SlotInputs(run.area, day, slot - 1, run.as_of)
    return _Explainer(run, account, inputs, parties).chain(figures, sites or {})


def _stored(run: Run, account: Account, day: date) -> ContractFigures | None:
    contract, holder, member = account
    wanted = Q(result__run_days__run=run, result__date=day, contract=contract)
    if member:
        share = MemberDay.objects.filter(wanted, holder=holder, party=member).first()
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
        groups = [links.GroupLink(g.group, *(int(row[self.at]) for row in g[1:])) for g in figures.groups]
        corrections = list(self._corrections(figures.corrections, plan_change))
        plants, loads = list(self.metering.plants(figures.plants, lines)), self.metering.loads(sites)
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

    def _instructions(self, groups: list[str]) -> Iterator[links.InstructionLink]:
        keys = [(group, kind) for group in groups for kind in ("regular", "emergency")]
        for (group, kind), value in zip(keys, self.inputs.series(layouts.INSTRUCTIONS, keys), strict=True):
            if value.figure:
                is_subtracted = kind == "regular" or self.run.stage != StageName.SOKUHO
                yield links.InstructionLink(group, kind, value.figure, is_subtracted, value.change)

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
