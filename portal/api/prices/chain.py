"""From the nine areas' volumes to α, and from the preliminary price to the final one."""

from datetime import date
from typing import Any

from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import JobSerializer, OutcomeSerializer, require_area
from portal.api.errors import ProblemSerializer
from portal.api.prices.browsing import STATUSES, DayOfPricesSerializer
from portal.api.routes import ApiRequest, File, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.models import Job
from portal.queries.prices.chain import MonthChain, shown_sum
from portal.web.downloads import csv_download
from portal.web.guards import CLERK
from portal.workflows.prices.adoption import MAX_REASON_LENGTH
from portal.workflows.prices.chain import queue_gap, use_system_sum
from pricing.calc.price_gap import VOLUME_PARTS, Part
from pricing.formats.figures import or_none
from pricing.queries.price_gap import GapDay, chain_file, mean_of
from pricing.queries.system_sums import stage_sums, sums_used
from settlement.calc.money import SIDES
from settlement.models import Change
from settlement.outcomes import Outcome
from settlement.queries.changes import latest_number
from settlement.vocabulary import StageName

api = Routes("prices")
SUMS, GAP = "system-sums/<month:month>/", "prices/<area:area>/gaps/<month:month>/"
BY_PART = f"By part, in this order: {', '.join(Part)}."


def _days(help_text: str | None = None) -> Any:
    return fields.list_of(fields.DayField(), help_text=help_text)


class SummedRunSerializer(StrictSerializer):
    run = serializers.IntegerField()
    days = _days()


class SummedAreaSerializer(StrictSerializer):
    area = fields.area()
    runs = fields.DerivedField(
        SummedRunSerializer(many=True), lambda one: [{"run": pk, "days": d} for pk, d in one.runs.items()]
    )
    lacking = _days("It has no published run of these.")


class StageSumSerializer(StrictSerializer):
    stage = fields.choice(StageName)
    status = fields.choice(STATUSES, help_text="Of the α that it can stand behind.")
    days = _days("Those that all nine areas have.")
    days_in_use = _days("The system imbalance equals the sum.")
    days_replaced = _days("Other figures are in use, which the sum would replace.")
    estimated_days = _days("Some readings are not final.")
    areas = SummedAreaSerializer(many=True)
    version = fields.version(shown_sum)


class UsedSumSerializer(StrictSerializer):
    change = serializers.IntegerField(source="number")
    received_at = serializers.DateTimeField()
    sender = serializers.CharField()
    reason = serializers.CharField(help_text="It ends with the runs that were added up.")
    withdrawn_in = fields.nullable_integer()


class SystemSumsSerializer(StrictSerializer):
    stages = StageSumSerializer(many=True, help_text="Empty in a month without α.")
    used = UsedSumSerializer(many=True)


class UseSumSerializer(StrictSerializer):
    stage = fields.choice(StageName)
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH)
    if_version = fields.if_version()


@api.get(SUMS, "system-sums", [CLERK], SystemSumsSerializer)
def sums(request: ApiRequest, month: date) -> dict[str, Any]:
    """Which days the nine areas have settled at each stage, and in which runs."""
    stages = stage_sums(month, latest_number()).values()
    return {"stages": list(stages), "used": sums_used(month) & visible(request.user, Change)}


@api.post(SUMS, "system-sums", [CLERK], OutcomeSerializer, body=UseSumSerializer)
def use_sum(request: ApiRequest, month: date) -> Outcome:
    """Make a stage's sum the system imbalance behind α. No price in use changes."""
    data = request.validated_data
    version = data.pop("if_version", None)
    return use_system_sum(
        month=month, **data, version=version, actor=request.viewer.as_clerk, now=request.now
    )


class StageDaySerializer(StrictSerializer):
    date = fields.DayField()
    stage = fields.choice(StageName)
    system_kwh = fields.SlotsField(help_text="A shortage is negative.")
    area_kwh = fields.list_of(serializers.IntegerField(), allow_null=True, help_text="Null in Okinawa.")
    alpha = fields.DerivedField(
        fields.list_of(fields.ScaledField(3, allow_null=True)),
        lambda day: or_none(day.alpha),
        help_text="Before its limits.",
    )
    prices = DayOfPricesSerializer()
    is_overruled = serializers.BooleanField(help_text="In some slots, JEPX's own W × α wins over the sum.")
    is_contradicted = serializers.BooleanField(help_text="In others, a different price is loaded or adopted.")


class MeanGapSerializer(StrictSerializer):
    slots = serializers.IntegerField()
    preliminary_sen = serializers.IntegerField(source="preliminary")
    parts_sen = fields.dict_of(serializers.IntegerField(), source="parts", help_text=BY_PART)
    final_sen = serializers.IntegerField(source="final")


class SideGapSerializer(StrictSerializer):
    preliminary_sen = fields.NullableSlotsField()
    parts_sen = fields.dict_of(fields.list_of(fields.nullable_integer()), help_text=BY_PART)
    final_sen = fields.NullableSlotsField()


def _side(day: GapDay, side: str) -> dict[str, Any]:
    states = day.sen[SIDES.index(side)]
    return {"preliminary_sen": states[0], "parts_sen": day.parts(side), "final_sen": states[-1]}


class GapDaySerializer(StrictSerializer):
    date = fields.DayField()
    first_stage = fields.choice(StageName)
    parts_kwh = fields.dict_of(fields.SlotsField(), help_text=f"Of {', '.join(VOLUME_PARTS)}.")
    shortage = fields.DerivedField(SideGapSerializer(), lambda day: _side(day, "shortage"))
    surplus = fields.DerivedField(SideGapSerializer(), lambda day: _side(day, "surplus"))


class PriceGapSerializer(StrictSerializer):
    stages = StageDaySerializer(many=True, help_text="Each stage's sum, and the prices that it gives.")
    job = JobSerializer(allow_null=True, help_text="Until it is done, there are no `days` and no means.")
    shortage = MeanGapSerializer(allow_null=True)
    surplus = MeanGapSerializer(allow_null=True)
    days = GapDaySerializer(many=True)
    lacking = ProblemSerializer(many=True, help_text="Why some slots have no price.")
    notes = ProblemSerializer(many=True)


@api.get(GAP, "price-gap", [CLERK], PriceGapSerializer)
def gap(request: ApiRequest, area: str, month: date) -> dict[str, Any]:
    """What took the area's preliminary price to its final one. The parts add up exactly."""
    require_area(request, area)
    found = MonthChain(month)
    chain = found.of_area(area)
    means = {side: mean_of(chain.gaps, side) for side in SIDES}
    return vars(chain) | means | {"job": found.job, "days": chain.gaps}


@api.post(GAP, "price-gap", [CLERK], JobSerializer, status=202)
def explain(request: ApiRequest, area: str, month: date) -> Job:
    """Have the causes worked out. One job serves every area, until some volumes change."""
    require_area(request, area)
    return queue_gap(month, actor=request.viewer.as_clerk, now=request.now)


class GapFileQuery(QuerySerializer):
    table = fields.choice(("gap", "stages"), default="gap")


@api.get(f"{GAP}file/", "price-gap-file", [CLERK], File("csv"), query=GapFileQuery)
def file(request: ApiRequest, area: str, month: date) -> HttpResponseBase:
    """The parts, or each stage's sum and prices, as CSV with a row for each slot."""
    require_area(request, area)
    chain = MonthChain(month).of_area(area)
    return csv_download(*chain_file(area, month, chain, request.validated_query["table"]))
