"""Everything that explains one mismatch."""

from datetime import date
from functools import cached_property

from django.db.models import Q

from settlement.calc.market import DEMAND
from settlement.calc.plans import Plan, sheets_in_force
from settlement.calc.steps import Steps, TradeStep, trace
from settlement.models import Contract, Mismatch, MismatchState, PlanCheck
from settlement.parameters import ZERO_LINES_SKIP
from settlement.queries.master import Master
from settlement.queries.plans import submissions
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
    """It reads the contract's own plan, and of others only the figures in its own rows."""

    def __init__(self, mismatch: Mismatch) -> None:
        self.mismatch = mismatch
        day = Q(area=mismatch.area, date=mismatch.date)
        self.as_of: int
        self.priced_on: date | None
        self.as_of, self.priced_on = PlanCheck.objects.values_list("as_of", "priced_on").get(day)

    @cached_property
    def same_plan(self) -> list[Mismatch]:
        """The contract's mismatches that day, this one included."""
        own = self.mismatch
        rows = Mismatch.objects.filter(contract=own.contract, date=own.date)
        standing = (row for row in rows if row.area == own.area and row.state != MismatchState.AGREED)
        return sorted(standing, key=lambda row: (-row.cost_yen, row.pk))

    @cached_property
    def kind(self) -> str:
        versions = Contract.as_of(self.as_of).filter(contract=self.mismatch.contract)
        return versions.values_list("kind", flat=True)[0]

    def steps(self, slot: int) -> Steps:
        """`slot` is counted from 0. An agreed mismatch has no steps."""
        own, master = self.mismatch, Master(self.as_of)
        sheets = sheets_in_force(submissions([own.contract], own.date, self.as_of).get(own.contract, ()))
        plan = next((sheet.plan for sheet in sheets if sheet.start <= slot < sheet.stop), Plan.of([]))
        skip = self.kind != DEMAND and master.find_parameter(ZERO_LINES_SKIP, own.area, own.date)
        steps = trace(
            kind=self.kind,
            plan=plan,
            slot=slot,
            corrected_trades=(
                TradeStep(row.item, row.counterparty, *row.figures[:, slot].tolist())
                for row in self.same_plan
                if row.rule != RuleName.TOTAL
            ),
            zeros_skip=bool(skip and skip.value),
        )
        if steps.groups and not steps.groups[0].code:
            owners = ((code, master.group_contract_on(code, own.date)) for code in master.groups)
            codes = (code for code, owner in owners if owner and owner.contract == own.contract)
            steps.groups[0] = steps.groups[0]._replace(code=min(codes, default=""))
        return steps
