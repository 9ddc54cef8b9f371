"""Mismatches, and the steps of their correction."""

from types import SimpleNamespace

from django.http import Http404
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import slot_numbers
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import RowSerializer, StrictSerializer, columns
from portal.queries.desk.corrected_plans import corrected_plan_of
from portal.queries.desk.filters import MismatchFilterSet
from portal.queries.desk.mismatches import correction_of, for_listing, mismatch_file, mismatch_records
from portal.queries.desk.shown_mismatches import shown_mismatch
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, STAFF
from settlement.calc.mismatch_costs import Awaited
from settlement.calc.steps import Steps
from settlement.models import Mismatch
from settlement.queries.mismatches import MismatchCase

api = Routes("mismatches")
READERS = (STAFF, CLERK)
MismatchQuery = filter_serializer(MismatchFilterSet)


class MismatchSerializer(RowSerializer):
    """One trade or total of one contract, for a whole day. The review is for clerks, and null for others."""

    Meta = columns(
        Mismatch,
        "id area date contract party rule item counterparty state gap_kwh corrected_kwh found_at resolved_at",
    )
    party_name = serializers.CharField()
    counterparty_name = serializers.CharField()
    awaited = fields.choice(filter(None, Awaited), allow_blank=True, help_text="What has yet to arrive.")
    advice = serializers.CharField(allow_blank=True, help_text="What to do, where figures cannot mend it.")
    slots = fields.DerivedField(
        fields.list_of(fields.slot()),
        lambda row: slot_numbers(row.slot_mask),
        help_text="Those that disagree.",
    )
    cost_yen = serializers.IntegerField(
        help_text="Its share of the cost of the change of the contract's deemed plan, at the latest prices."
    )
    next_gate = serializers.DateTimeField(
        allow_null=True, read_only=True, help_text="When the next slot that can still be mended closes."
    )
    needs_review = serializers.BooleanField(
        source="review.needs_review", allow_null=True, help_text="The rules send it to a clerk."
    )
    to_review = serializers.BooleanField(
        source="review.to_review", allow_null=True, help_text="It is in the queue."
    )
    assignee = serializers.CharField(source="review.assignee", allow_null=True)
    reviewed_by = serializers.CharField(source="review.reviewed_by", allow_null=True)
    reviewed_at = serializers.DateTimeField(source="review.reviewed_at", allow_null=True)
    version = fields.version(shown_mismatch)


class MismatchDetailSerializer(MismatchSerializer):
    own_kwh = fields.SlotsField(row=0, source="figures")
    other_kwh = fields.SlotsField(row=1, source="figures")
    deemed_kwh = fields.SlotsField(row=2, source="figures")
    fit_kwh = serializers.IntegerField(help_text="The part of its share that takes a FIT 特例① price.")
    unpriced_kwh = serializers.IntegerField(
        help_text="The part that costs nothing, on a FIT 特例③ group or in a balancing slot."
    )
    is_superseded = serializers.BooleanField(
        help_text="修正報 takes the contract's figures for the day from OCCTO's corrected plan instead."
    )


@api.get("mismatches/", "mismatches", READERS, Paged(MismatchSerializer), query=MismatchQuery)
def mismatches(request: ApiRequest) -> Listing:
    """Mismatches, the dearest first. With `to_review=true`, the clerks' queue."""
    rows = MismatchFilterSet(request.validated_query, request.viewer).rows_or_refuse()
    return Listing(for_listing(rows), lambda page: mismatch_records(page, request.viewer, request.now))


@api.get("mismatches/file/", "mismatches-file", READERS, File("csv"), query=MismatchQuery)
def export(request: ApiRequest) -> HttpResponseBase:
    """The same list as CSV."""
    rows = MismatchFilterSet(request.validated_query, request.viewer).rows_or_refuse()
    return csv_download("mismatches.csv", mismatch_file(rows, request.viewer))


@api.get("mismatches/<int:pk>/", "mismatch", READERS, MismatchDetailSerializer)
def mismatch(request: ApiRequest, pk: int) -> SimpleNamespace:
    """A mismatch, with both figures slot by slot."""
    row = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    [record] = mismatch_records([row], request.viewer, request.now)
    return SimpleNamespace(
        **vars(record),
        advice=record.advice,
        figures=MismatchCase(row).figures(request.now),
        is_superseded=corrected_plan_of(request.viewer, row.contract, row.date).exists(),
    )


class TradeStepSerializer(StrictSerializer):
    item = serializers.CharField()
    counterparty = serializers.CharField(source="partner")
    own_kwh = serializers.IntegerField(source="before")
    other_kwh = serializers.IntegerField(source="reference")
    deemed_kwh = serializers.IntegerField(source="after")
    is_waiting = serializers.BooleanField(
        help_text="The other figure can still come, so the trade stands as planned. `other_kwh` is then 0."
    )


class PlantStepSerializer(StrictSerializer):
    code = serializers.CharField()
    submitted_kwh = serializers.IntegerField(source="before")
    deemed_kwh = serializers.IntegerField(source="after")


class GroupStepSerializer(PlantStepSerializer):
    plants = PlantStepSerializer(many=True, source="parts")


class StepsSerializer(StrictSerializer):
    trades = TradeStepSerializer(many=True)
    sales_kwh = serializers.IntegerField(source="sales")
    purchases_kwh = serializers.IntegerField(source="purchases")
    submitted_kwh = serializers.IntegerField(source="submitted")
    deemed_kwh = serializers.IntegerField(source="deemed")
    groups = GroupStepSerializer(many=True)


@api.get("mismatches/<int:pk>/steps/<int:slot>/", "mismatch-steps", READERS, StepsSerializer)
def steps(request: ApiRequest, pk: int, slot: int) -> Steps:
    """One slot's correction: trades matched, the deemed total, groups, plants."""
    row = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    if (correction := correction_of(MismatchCase(row), slot, request.now)) is None:
        raise Http404
    return correction.steps
