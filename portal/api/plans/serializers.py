"""A plan in JSON, and what a check finds in it."""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers
from rest_framework.serializers import ChoiceField

from portal.api import fields
from portal.api.serializers import StrictSerializer
from portal.queries.plans.shown import shown_other_figure
from portal.web.anomalies import anomaly_message
from portal.workflows.plans.drafts import MAX_LINES
from settlement.calc.plans import LAST_PRIORITY, MAX_PRIORITY, Item, Line, Plan
from settlement.calc.plausibility import AnomalyKind
from settlement.queries.deadlines import DeadlineKind, Window
from settlement.vocabulary import ItemName, RuleName


class ItemField(ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(ItemName.values, **options)

    def to_internal_value(self, data: Any) -> Any:
        return Item[super().to_internal_value(data).upper()]

    def to_representation(self, value: Any) -> str:
        return Item(value).name.lower()


class LineKeySerializer(StrictSerializer):
    item = ItemField()
    group = fields.CodeField(
        default="", allow_blank=True, help_text="A balancing group, or a member retailer."
    )
    point = fields.CodeField(default="", allow_blank=True, help_text="A plant, or a site.")
    counterparty = fields.CodeField(
        default="", allow_blank=True, help_text="A contract, or an exchange's code."
    )


class LineSerializer(LineKeySerializer):
    """A row of the plans file. The order of lines decides who gets a leftover kWh."""

    priority = fields.bounded_integer(0, MAX_PRIORITY, default=LAST_PRIORITY)
    sub_priority = fields.bounded_integer(0, MAX_PRIORITY, default=LAST_PRIORITY)
    kwh = fields.SlotsField()


def lines_field() -> Any:
    return fields.nested_list(LineSerializer, MAX_LINES, allow_empty=False)


def plan_from(data: Mapping[str, Any]) -> Plan:
    return Plan.of([Line(**line) for line in data["lines"]])


class DeadlineSerializer(StrictSerializer):
    at = serializers.DateTimeField()
    kind = fields.choice(DeadlineKind)
    first_open_slot = fields.SlotNumberField(source="slot")


class VersionSerializer(StrictSerializer):
    contract = serializers.CharField()
    date = fields.DayField()
    number = serializers.IntegerField(help_text="Of the change that brought it, which is also the receipt's.")
    ordinal = serializers.IntegerField(help_text="1 for the day's first version.")
    sender = serializers.CharField()
    received_at = serializers.DateTimeField()
    first_slot = fields.SlotNumberField(help_text="The earlier slots were closed.")
    line_count = serializers.IntegerField(source="lines", help_text="0 where a clerk withdrew the plan.")
    withdrawn_in = fields.nullable_integer()


class ReceivedVersionSerializer(StrictSerializer):
    version = VersionSerializer()
    window = fields.choice(Window, allow_null=True, help_text="Null for the operator's own entries.")
    is_late = serializers.BooleanField(help_text="The day's first plan, and after the next-day deadline.")


class LineChangeSerializer(StrictSerializer):
    line = LineKeySerializer(source="key")
    before_kwh = fields.SlotsField(source="before")
    after_kwh = fields.SlotsField(source="after")
    priorities_before = fields.list_of(
        serializers.IntegerField(), source="old_rank", allow_null=True, help_text="Null if it is new."
    )
    priorities_after = fields.list_of(
        serializers.IntegerField(), source="new_rank", allow_null=True, help_text="Null if it is gone."
    )


class PlanDifferenceSerializer(StrictSerializer):
    lines = LineChangeSerializer(many=True)
    cells = serializers.IntegerField()
    is_reordered = serializers.BooleanField()


class WaitingTradeSerializer(StrictSerializer):
    item = fields.choice(ItemName.values)
    counterparty = serializers.CharField()
    own_kwh = fields.SlotsField(source="before")


class UnconfirmedTradeSerializer(WaitingTradeSerializer):
    own_kwh = fields.SlotsField(source="kwh")


class CorrectionSerializer(WaitingTradeSerializer):
    rule = fields.choice(RuleName)
    other_kwh = fields.SlotsField(source="reference")
    deemed_kwh = fields.SlotsField(source="after")
    version = fields.version(lambda correction: shown_other_figure(correction.reference))


class EstimateSerializer(StrictSerializer):
    """What the correction alone would cost at the latest prices, before tax. Null if a price is lacking."""

    shortage_kwh = serializers.IntegerField()
    shortage_yen = fields.nullable_integer()
    surplus_kwh = serializers.IntegerField()
    surplus_yen = fields.nullable_integer()


class DeemedShareSerializer(StrictSerializer):
    group = serializers.CharField()
    plant = serializers.CharField()
    submitted_kwh = fields.SlotsField(source="submitted")
    deemed_kwh = fields.SlotsField(source="deemed")


class SlipSerializer(StrictSerializer):
    """A likely mistake. It stops nothing."""

    kind = fields.choice(AnomalyKind)
    line = LineKeySerializer(source="key")
    message = fields.DerivedField(serializers.CharField(), anomaly_message)


class ClosingSlotSerializer(StrictSerializer):
    """What to trade in one open slot, so that a demand plan adds up with its demand as it is."""

    slot = fields.SlotNumberField()
    side = fields.choice(("buy", "sell"))
    kwh = serializers.IntegerField()
    mw = serializers.DecimalField(None, 3, help_text="The same, exactly, in JEPX's unit.")
    lots_mw = serializers.DecimalField(None, 1, help_text="Rounded to lots of 0.1 MW.")


def closing_trade_field() -> ClosingSlotSerializer:
    text = "Open slots in which demand differs from the trades as listed. Null unless it is a demand plan."
    return ClosingSlotSerializer(many=True, allow_null=True, help_text=text)


class FindingsSerializer(StrictSerializer):
    """What the correction does to a plan, given the other plans as they stand."""

    contract = serializers.CharField(source="code")
    date = fields.DayField()
    submitted_kwh = fields.SlotsField(source="findings.submitted")
    deemed_kwh = fields.SlotsField(source="findings.deemed")
    corrections = CorrectionSerializer(
        many=True, source="findings.mismatches", help_text="Mismatched trades, and the total if it must move."
    )
    unconfirmed = UnconfirmedTradeSerializer(
        many=True,
        source="findings.unconfirmed",
        help_text="With external contracts, whose figure is not loaded.",
    )
    waiting = WaitingTradeSerializer(
        many=True, source="findings.waiting", help_text="No other figure has come yet."
    )
    closing_trade = closing_trade_field()
    estimate = EstimateSerializer()
    priced_on = fields.DerivedField(
        fields.DayField(allow_null=True),
        lambda checked: checked.prices.imbalance and checked.prices.imbalance.date,
        help_text="The day whose imbalance prices the estimate uses.",
    )
    priced_on_by_basis = fields.DerivedField(
        fields.dict_of(fields.DayField(allow_null=True)),
        lambda checked: {basis.code: day for basis, day in checked.priced_on.items()},
        help_text="The same for each price basis in the estimate. Null where none is loaded.",
    )
    unbilled_kwh = serializers.IntegerField(
        help_text="Left out of the estimate: it falls on a 特例③ group, or in a balancing slot."
    )
    groups = DeemedShareSerializer(many=True)
    plants = DeemedShareSerializer(many=True)
    fit_warnings = SlipSerializer(
        many=True, help_text="Where it is above the TSO's 特例① figures, or has not taken the latest up."
    )
