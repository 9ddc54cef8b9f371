"""Everything that explains one mismatch."""

from datetime import date, datetime
from functools import cached_property

from django.db.models import Q

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.market import DEMAND
from settlement.calc.mismatch_costs import TRADE_SIGNS
from settlement.calc.price_bases import PriceBasis
from settlement.calc.steps import Steps, read_steps
from settlement.formats.storage.group_mixes import unpack_mixes
from settlement.models import Contract, Mismatch, MismatchState, PlanCheck
from settlement.queries.deadlines import first_open_slot
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plans import submissions
from settlement.queries.precheck import Precheck, named_in
from settlement.queries.run_rules import RunRules
from settlement.queries.stake_prices import StakePrices
from settlement.vocabulary import ItemName, RuleName


def other_side(mismatch: Mismatch) -> Q:
    """Selects the counterparty's row for the same trade. There is one only within an area."""
    return Q(
        contract=mismatch.counterparty,
        date=mismatch.date,
        area=mismatch.area,
        rule=RuleName.COUNTERPARTY,
        item=ItemName.PURCHASE if mismatch.item == ItemName.SALE else ItemName.SALE,
        counterparty=mismatch.contract,
    )


class MismatchCase:
    """A mismatch and the rest of its contract's day. Of other plans, only their trades with it are used."""

    def __init__(self, mismatch: Mismatch) -> None:
        self.mismatch = mismatch
        day = Q(area=mismatch.area, date=mismatch.date)
        self.as_of: int
        self.priced_on: date | None
        self.as_of, self.priced_on = PlanCheck.objects.values_list("as_of", "priced_on").get(day)

    @cached_property
    def same_plan(self) -> list[Mismatch]:
        """Returns the contract's mismatches that day, this one included."""
        own = self.mismatch
        rows = Mismatch.objects.filter(contract=own.contract, date=own.date)
        standing = (row for row in rows if row.area == own.area and row.state != MismatchState.AGREED)
        return sorted(standing, key=lambda row: (-row.cost_yen, row.pk))

    @cached_property
    def kind(self) -> str:
        versions = Contract.as_of(self.as_of).filter(contract=self.mismatch.contract)
        return versions.values_list("kind", flat=True)[0]

    def priced_by_basis(self) -> dict[PriceBasis, date | None]:
        """Returns the day whose prices each of the contract's bases takes, if the stake has a 特例① part."""
        own = self.mismatch
        if not own.fit_kwh:
            return {}
        check = PlanCheck.objects.get(area=own.area, date=own.date)
        mix = unpack_mixes(check.group_mixes).get(own.contract)
        return StakePrices(own.area, own.date, check.priced_as_of).dates(mix.bases) if mix else {}

    def figures(self, now: datetime) -> Ints:
        """Returns the row's figures. In a total's deemed one, trades that are waiting stand as planned."""
        own, figures = self.mismatch, self.mismatch.figures.copy()
        if own.rule == RuleName.TOTAL and own.item != ItemName.SALE and own.state != MismatchState.AGREED:
            for trade in self.same_plan:
                if slots := trade.waiting_slots(now):
                    sign = TRADE_SIGNS[trade.item] * (-1 if own.item == DEMAND else 1)
                    figures[2, slots] += sign * trade.figures[0, slots]
        return figures

    def steps(self, slot: int, *, extra: RunRules, now: datetime | None = None) -> Steps:
        """Corrects the contract's plan again, and returns the steps of one slot, counted from 0.

        With `now`, a trade stands while its other figure can still come, as on the plan's own page.
        Without it, every slot has closed, as in a run. An agreed mismatch has no steps.
        """
        area, day, code = self.mismatch.area, self.mismatch.date, self.mismatch.contract
        submitted = submissions([code], day, self.as_of).get(code, [])
        partners = named_in([plan for plan, _ in submitted])
        partners.update(row.counterparty for row in self.same_plan if row.counterparty)
        master = PartialMaster(self.as_of, {code, *partners})
        contract = master.contract_on(code, day)
        assert contract
        first_slot = first_open_slot(master, area, day, now) if now else SLOTS
        precheck = Precheck(master, day, [contract], {code: submitted}, partners, first_slot, extra)
        corrected = precheck.corrected
        steps = read_steps(corrected, code, slot, extra.for_area(master, area).group_splits(day, corrected))
        if slot < first_slot:
            return steps
        waiting = {(trade.item, trade.counterparty) for trade in precheck.findings[code].waiting}
        trades = [
            step._replace(reference=0) if (step.item, step.partner) in waiting else step
            for step in steps.trades
        ]
        return steps._replace(trades=trades)
