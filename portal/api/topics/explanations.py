"""Explain this yen: a statement's day, and the chain behind one slot."""

from datetime import date

from django.http import Http404

from portal.api import fields as f
from portal.api.common import Whose
from portal.api.routes import Call, Routes
from portal.pages.statements.subjects import run_subject
from portal.web.guards import EVERYONE
from portal.workflows.statements_explaining import Explanation, explain
from settlement.calc.money import SIDES
from settlement.formats.statements import StatementDay
from settlement.vocabulary import RuleName, Voltage

api = Routes("statements")
DAY = "runs/<int:run>/statements/<code:contract>/<day:day>/"


class GroupSlots(f.Shape):
    group = f.Text()
    submitted_kwh = f.Slots(source="submitted")
    plan_kwh = f.Slots(source="plan")
    actual_kwh = f.Slots(source="actual")
    adjustment_kwh = f.Slots(source="adjustment")
    instruction_kwh = f.Slots(source="instruction")
    imbalance_kwh = f.Slots(source="imbalance")


class StatementDayShape(f.Shape):
    """Amounts are unrounded. Groups are added up, and their sides never netted."""

    date = f.Day()
    has_final_prices = f.Flag()
    shortage_kwh = f.Slots(row=3, source="table")
    shortage_price_sen = f.Slots(row=0, source="prices")
    shortage_sen = f.Slots(row=4, source="table")
    surplus_kwh = f.Slots(row=5, source="table")
    surplus_price_sen = f.Slots(row=1, source="prices")
    surplus_sen = f.Slots(row=6, source="table")
    groups = GroupSlots(many=True)


@api.get(DAY, "statement-day", EVERYONE, StatementDayShape, query=Whose)
def statement_day(call: Call, run: int, contract: str, day: date) -> StatementDay:
    """A day of a statement, slot by slot."""
    return run_subject(call, run, contract, day)[1].statement().days[0]


class InputVersion(f.Shape):
    number = f.Int()
    kind = f.Text()
    received_at = f.Moment()
    sender = f.Text(help_text="Empty if you may not know it.")


class SubmittedLine(f.Shape):
    item = f.Text()
    group = f.Text()
    point = f.Text()
    counterparty = f.Text()
    priority = f.Int()
    kwh = f.Int()


class SlotCorrection(f.Shape):
    rule = f.choice(RuleName)
    item = f.Text()
    counterparty = f.Text()
    own_kwh = f.Int(source="before")
    other_kwh = f.Int(source="reference")
    deemed_kwh = f.Int(source="after")
    change = f.Int()


class SlotAllocation(f.Shape):
    plant = f.Text()
    name = f.Text()
    group = f.Text()
    submitted_kwh = f.Int(source="submitted")
    plan_kwh = f.Int(source="plan")
    priority = f.maybe(help_text="Null unless the plant has several buyers.")
    reading_wh = f.maybe("reading.figure", "Null if it would give away another buyer's allocation.")
    reading_change = f.Int()
    is_final = f.Flag()
    allocated_kwh = f.Int(source="allocated")
    change = f.Int()


class PointReading(f.Shape):
    point = f.Text()
    name = f.Text()
    wh = f.Int(source="reading.figure")
    is_final = f.Flag(source="reading.is_final")
    change = f.Int(source="reading.change")


class SlotLoad(f.Shape):
    group = f.Text()
    voltage = f.choice(Voltage)
    points = PointReading(many=True)
    others_wh = f.maybe(help_text="Member retailers' points, which the holder sees only as a sum.")
    wh = f.Int()
    loss_percent = f.Scaled(3, source="loss_rate")
    change = f.Int()
    kwh = f.Int(help_text="Grossed up for losses.")


class SlotInstruction(f.Shape):
    group = f.Text()
    kind = f.Text()
    kwh = f.Int()
    is_subtracted = f.Flag()
    change = f.Int()


class SlotGroup(f.Shape):
    group = f.Text()
    submitted_kwh = f.Int(source="submitted")
    plan_kwh = f.Int(source="plan")
    actual_kwh = f.Int(source="actual")
    adjustment_kwh = f.Int(source="adjustment")
    instruction_kwh = f.Int(source="instruction")
    imbalance_kwh = f.Int(source="imbalance")


class PricedSide(f.Shape):
    side = f.choice(SIDES)
    kwh = f.Int()
    price_sen = f.Int(source="price.figure")
    is_final = f.Flag(source="price.is_final")
    change = f.Int(source="price.change")
    sen = f.Int()


class SlotSuppression(f.Shape):
    group = f.Text()
    method = f.Int()
    baseline_kwh = f.Int(source="baseline")
    plan_kwh = f.Int(source="plan")
    use_kwh = f.Int(source="use")
    delivered_kwh = f.Int(source="delivered")


class SlotExplanation(f.Shape):
    """Each `change` is the version of that input, and is described in `versions`."""

    uses_deemed = f.Flag(source="chain.uses_deemed")
    plan_change = f.Int(source="chain.plan_change")
    lines = SubmittedLine(many=True, source="chain.lines")
    corrections = SlotCorrection(many=True, source="chain.corrections")
    plants = SlotAllocation(many=True, source="chain.plants")
    loads = SlotLoad(many=True, source="chain.loads")
    suppressed = SlotSuppression(many=True)
    instructions = SlotInstruction(many=True, source="chain.instructions")
    groups = SlotGroup(many=True, source="chain.groups")
    sides = PricedSide(many=True, source="chain.sides")
    versions = f.Derived(InputVersion(many=True), lambda found: list(found.chain.versions.values()))


@api.get(f"{DAY}<int:slot>/", "statement-slot", EVERYONE, SlotExplanation, query=Whose)
def statement_slot(call: Call, run: int, contract: str, day: date, slot: int) -> Explanation:
    """The chain behind one slot: plan, corrections, allocation, readings, losses, instructions and price."""
    found, subject = run_subject(call, run, contract, day)
    if explained := explain(call.user, found, subject.account, day, slot):
        return explained
    raise Http404
