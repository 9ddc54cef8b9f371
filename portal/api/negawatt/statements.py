"""Both sides' negawatt results: each event by slot, and a month's adjustment money."""

from datetime import date

from django.http.response import HttpResponseBase
from rest_framework import serializers

from negawatt.vocabulary import Standing
from portal.api import fields
from portal.api.negawatt.adjustments import AdjustmentLegSerializer
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import FilledShareSerializer, StrictSerializer, unconfirmed_kwh_field
from portal.queries.negawatt.adjustment_money import AdjustmentMoney
from portal.queries.negawatt.statements import (
    Statement,
    get_statement,
    statement_csv,
    statement_summaries,
)
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE
from settlement.vocabulary import StageName

api = Routes("negawatt")
STATEMENT = "negawatt/statements/<month:month>/<code:contract>/"


class AdjustmentSerializer(StrictSerializer):
    contract = serializers.CharField()
    party = serializers.CharField(
        source="aggregator.party", help_text="The aggregator, who pays. Blank behind an intermediary."
    )
    aggregator_name = serializers.CharField(source="aggregator.name", help_text="Or its intermediary's.")
    retailer = serializers.CharField()
    kwh = serializers.IntegerField()
    yen = fields.nullable_integer(
        help_text="Before tax. That of the latest document, if any. Null while a price is not known."
    )
    calculated_yen = fields.nullable_integer(help_text="From the latest results, agreements and spot prices.")
    document = fields.nullable_integer("document.id", "The month's latest document of adjustment money.")
    price_standing = fields.choice(
        Standing, allow_null=True, help_text="Whether the retailer has confirmed every price that is used."
    )
    legs = AdjustmentLegSerializer(many=True)
    filled = FilledShareSerializer(allow_null=True)


@api.get("negawatt/statements/<month:month>/", "negawatt-statements", EVERYONE, Paged(AdjustmentSerializer))
def adjustments(request: ApiRequest, month: date) -> list[AdjustmentMoney]:
    """A month's adjustment money. The price is between the aggregator and the retailer."""
    return [summary.money for summary in statement_summaries(request.user, month) if summary.money]


class EventSlotSerializer(StrictSerializer):
    """What is the aggregator's own is null for others."""

    slot = serializers.IntegerField()
    baseline_kwh = serializers.IntegerField(source="baseline")
    plan_kwh = serializers.IntegerField(source="plan")
    use_kwh = serializers.IntegerField(source="actual_use")
    delivered_kwh = serializers.IntegerField(source="delivered")
    retailer_imbalance_kwh = serializers.IntegerField(source="retailer_imbalance")
    delivered_less_plan_kwh = serializers.IntegerField(source="delivered_less_plan")
    settled_plan_kwh = fields.nullable_integer("settled_plan")
    instruction_kwh = fields.nullable_integer("instruction")
    aggregator_imbalance_kwh = fields.nullable_integer("aggregator_imbalance", "What is billed.")
    by_other_method_kwh = fields.nullable_integer("delivered_by_other_method")
    adjustment_price_sen = fields.nullable_integer("adjustment_sen_per_kwh")


class EventTotalsSerializer(StrictSerializer):
    """All but the billed figures are over the slots with a submitted plan, and the same for every side."""

    baseline_kwh = serializers.IntegerField(source="baseline")
    plan_kwh = serializers.IntegerField(source="plan")
    use_kwh = serializers.IntegerField(source="actual_use")
    delivered_kwh = serializers.IntegerField(source="delivered")
    retailer_shortage_kwh = serializers.IntegerField(source="retailer_shortage")
    retailer_surplus_kwh = serializers.IntegerField(source="retailer_surplus")
    aggregator_shortage_kwh = serializers.IntegerField(source="aggregator_shortage")
    aggregator_surplus_kwh = serializers.IntegerField(source="aggregator_surplus")
    billed_shortage_kwh = fields.nullable_integer("billed_shortage", "For the aggregator and clerks.")
    billed_surplus_kwh = fields.nullable_integer("billed_surplus")


class AgreedUseSerializer(StrictSerializer):
    """The group's share of a fixed quantity against its use, over the slots with a plan."""

    kwh_a_slot = serializers.IntegerField()
    agreed_kwh = serializers.IntegerField(source="agreed")
    use_kwh = serializers.IntegerField(source="used")
    unused_kwh = serializers.IntegerField(source="unused")


class SettledEventSerializer(StrictSerializer):
    group = serializers.CharField()
    retailer = serializers.CharField()
    method = serializers.IntegerField()
    date = fields.DayField()
    stage = fields.choice(StageName)
    has_corrected_plan = serializers.BooleanField(
        allow_null=True, help_text="For the aggregator: the settled plan is OCCTO's corrected one."
    )
    filled = FilledShareSerializer(allow_null=True)
    price_standing = fields.choice(Standing, allow_null=True)
    agreed = AgreedUseSerializer(allow_null=True)
    totals = EventTotalsSerializer()
    slots = EventSlotSerializer(many=True)


class MethodCostSerializer(StrictSerializer):
    group = serializers.CharField()
    method = serializers.IntegerField()
    extra_sen = fields.nullable_integer(
        "extra", "What the other method would have cost more, in imbalance and adjustment money."
    )


class NegawattStatementSerializer(StrictSerializer):
    events = SettledEventSerializer(many=True, source="events_with_slots")
    adjustments = AdjustmentSerializer(many=True)
    other_method = MethodCostSerializer(many=True, source="method_costs", help_text="For the aggregator.")
    filled = FilledShareSerializer(allow_null=True)
    unconfirmed_kwh = unconfirmed_kwh_field()


@api.get(STATEMENT, "negawatt-statement", EVERYONE, NegawattStatementSerializer)
def statement(request: ApiRequest, month: date, contract: str) -> Statement:
    """A contract's month: by slot, the baseline, plan, use and who bears which imbalance."""
    return get_statement(request.user, contract, month)


@api.get(f"{STATEMENT}file/", "negawatt-statement-file", EVERYONE, File("csv"))
def file(request: ApiRequest, month: date, contract: str) -> HttpResponseBase:
    """The same slots as CSV."""
    return csv_download(*statement_csv(request.user, contract, month))
