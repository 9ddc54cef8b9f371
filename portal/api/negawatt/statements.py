"""Both sides' negawatt results: each event by slot, and a month's adjustment money."""

from datetime import date
from typing import Any

from django.http import Http404
from django.http.response import HttpResponseBase
from rest_framework import serializers

from negawatt.models import GroupDay
from portal.access import visible
from portal.api import fields
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.pages.negawatt import statements as pages
from portal.web.guards import EVERYONE
from portal.workflows.negawatt.results import month_statement
from settlement.vocabulary import StageName

api = Routes("negawatt")
STATEMENT = "negawatt/statements/<month:month>/<code:contract>/"


class AdjustmentSerializer(StrictSerializer):
    contract = serializers.CharField()
    party = serializers.CharField(help_text="The aggregator, who pays.")
    retailer = serializers.CharField()
    kwh = serializers.IntegerField()
    yen = fields.nullable_integer(help_text="Before tax. Null while a price is not known.")


@api.get("negawatt/statements/<month:month>/", "negawatt-statements", EVERYONE, Paged(AdjustmentSerializer))
def adjustments(request: ApiRequest, month: date) -> list[Any]:
    """A month's adjustment money. The price is between the aggregator and the retailer."""
    return pages.own_money(request.viewer, month_statement(visible(request.user, GroupDay), month))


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
    aggregator_imbalance_kwh = fields.nullable_integer("aggregator_imbalance")
    by_other_method_kwh = fields.nullable_integer("delivered_by_other_method")
    adjustment_price_sen = fields.nullable_integer("adjustment_sen_per_kwh")


class SettledEventSerializer(StrictSerializer):
    group = serializers.CharField(source="event.row.group")
    retailer = serializers.CharField(source="event.row.retailer")
    method = serializers.IntegerField(source="event.row.method")
    date = fields.DayField(source="event.day.date")
    stage = fields.choice(StageName, source="event.day.run.stage")
    slots = EventSlotSerializer(many=True)


class MethodCostSerializer(StrictSerializer):
    group = serializers.CharField()
    method = serializers.IntegerField()
    extra_sen = fields.nullable_integer(
        "extra", "What the other method would have cost more, in imbalance and adjustment money."
    )


class NegawattStatementSerializer(StrictSerializer):
    events = SettledEventSerializer(many=True)
    adjustments = AdjustmentSerializer(many=True)
    other_method = MethodCostSerializer(many=True, help_text="For the aggregator.")


@api.get(STATEMENT, "negawatt-statement", EVERYONE, NegawattStatementSerializer)
def statement(request: ApiRequest, month: date, contract: str) -> dict[str, Any]:
    """A contract's month: by slot, the baseline, plan, use and who bears which imbalance."""
    viewer, found = (
        request.viewer,
        month_statement(visible(request.user, GroupDay).filter(contract=contract), month),
    )
    if not found.events:
        raise Http404
    lines = pages.own_lines(viewer, found)
    events = [{"event": e, "slots": pages.slot_rows(viewer, e, lines.get(e.row.pk))} for e in found.events]
    return {
        "events": [event for event in events if event["slots"]],
        "adjustments": pages.own_money(viewer, found),
        "other_method": pages.cost_by_method(
            [x for x in lines.values() if pages.is_aggregators(viewer, x.event)]
        ),
    }


@api.get(f"{STATEMENT}file/", "negawatt-statement-file", EVERYONE, File("csv"))
def file(request: ApiRequest, month: date, contract: str) -> HttpResponseBase:
    """The same slots as CSV."""
    return pages.statement_csv(request, contract, month)
