"""A plan in JSON, and what a check finds in it."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext
from rest_framework.serializers import ChoiceField

from portal.api import fields as f
from portal.pages.plans.findings import SLIPS
from portal.templatetags.figures import number, slot_time
from settlement.calc.plans import LAST_PRIORITY, MAX_PRIORITY, Item, Line, Plan
from settlement.calc.slips import Slip, SlipKind
from settlement.queries.deadlines import DeadlineKind, Window
from settlement.vocabulary import ItemName, RuleName

MOST_LINES = 20_000


class ItemField(ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(ItemName.values, **options)

    def to_internal_value(self, data: Any) -> Any:
        return Item[super().to_internal_value(data).upper()]

    def to_representation(self, value: Any) -> str:
        return Item(value).name.lower()


class LineKeyShape(f.Shape):
    item = ItemField()
    group = f.Code(default="", allow_blank=True, help_text="A balancing group, or a member retailer.")
    point = f.Code(default="", allow_blank=True, help_text="A plant, or a site.")
    counterparty = f.Code(default="", allow_blank=True, help_text="A contract, or an exchange's code.")


class LineShape(LineKeyShape):
    """A row of the plans file. The order of lines decides who gets a leftover kWh."""

    priority = f.number(0, MAX_PRIORITY, default=LAST_PRIORITY)
    sub_priority = f.number(0, MAX_PRIORITY, default=LAST_PRIORITY)
    kwh = f.Slots()


def lines_field() -> Any:
    return f.each(LineShape, MOST_LINES, allow_empty=False)


def plan_from(given: Mapping[str, Any]) -> Plan:
    return Plan.of([Line(**line) for line in given["lines"]])


class DeadlineShape(f.Shape):
    at = f.Moment()
    kind = f.choice(DeadlineKind)
    first_open_slot = f.FromOne(source="slot")


class VersionShape(f.Shape):
    contract = f.Text()
    date = f.Day()
    number = f.Int(help_text="Of the change that brought it, which is also the receipt's.")
    ordinal = f.Int(help_text="1 for the day's first version.")
    sender = f.Text()
    received_at = f.Moment()
    first_slot = f.FromOne(help_text="The earlier slots were closed.")
    line_count = f.Int(source="lines", help_text="0 where a clerk withdrew the plan.")
    withdrawn_in = f.maybe()


class ReceivedVersion(f.Shape):
    version = VersionShape()
    window = f.choice(Window, allow_null=True, help_text="Null for the operator's own entries.")
    is_late = f.Flag(help_text="The day's first plan, and after the next-day deadline.")


class LineChangeShape(f.Shape):
    line = LineKeyShape(source="key")
    before_kwh = f.Slots(source="before")
    after_kwh = f.Slots(source="after")
    priorities_before = f.many(f.Int(), source="old_rank", allow_null=True, help_text="Null if it is new.")
    priorities_after = f.many(f.Int(), source="new_rank", allow_null=True, help_text="Null if it is gone.")


class PlanDifference(f.Shape):
    lines = LineChangeShape(many=True)
    cells = f.Int()
    is_reordered = f.Flag()


class WaitingTrade(f.Shape):
    item = f.choice(ItemName.values)
    counterparty = f.Text()
    own_kwh = f.Slots(source="before")


class CorrectionShape(WaitingTrade):
    rule = f.choice(RuleName)
    other_kwh = f.Slots(source="reference")
    deemed_kwh = f.Slots(source="after")


class EstimateShape(f.Shape):
    """What the correction alone would cost at the latest prices, before tax. Null without any prices."""

    shortage_kwh = f.Int()
    shortage_yen = f.maybe()
    surplus_kwh = f.Int()
    surplus_yen = f.maybe()


class DeemedShare(f.Shape):
    group = f.Text()
    plant = f.Text()
    submitted_kwh = f.Slots(source="submitted")
    deemed_kwh = f.Slots(source="deemed")


class Findings(f.Shape):
    """What the correction does to a plan, given the other plans as they stand."""

    contract = f.Text(source="code")
    date = f.Day()
    submitted_kwh = f.Slots(source="findings.submitted")
    deemed_kwh = f.Slots(source="findings.deemed")
    corrections = CorrectionShape(
        many=True, source="findings.mismatches", help_text="Mismatched trades, and the total if it must move."
    )
    waiting = WaitingTrade(many=True, source="findings.waiting", help_text="No other figure has come yet.")
    estimate = EstimateShape()
    priced_on = f.Derived(
        f.Day(allow_null=True),
        lambda checked: checked.prices and checked.prices[1],
        help_text="The day whose prices the estimate uses.",
    )
    groups = DeemedShare(many=True)
    plants = DeemedShare(many=True)


def _told(slip: Slip) -> str:
    figures = {"figure": number(slip.figure), "usual": number(slip.usual), "slot": slot_time(slip.slot + 1)}
    return gettext(SLIPS[slip.kind]) % figures


class SlipShape(f.Shape):
    """A likely mistake. It stops nothing."""

    kind = f.choice(SlipKind)
    line = LineKeyShape(source="key")
    message = f.Derived(f.Text(), _told)
