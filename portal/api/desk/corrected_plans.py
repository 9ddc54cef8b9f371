"""OCCTO's corrected plans beside the portal's own deemed plans, and the clerks' review of them."""

from datetime import date

from django.http import Http404
from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import CountedSerializer, slot_numbers
from portal.api.desk.review import seen_in
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import RowSerializer, StrictSerializer, columns
from portal.queries.desk.corrected_plans import (
    CorrectedPlanDetail,
    corrected_plan_detail,
    corrected_plan_records,
    differences_file,
    for_listing,
)
from portal.queries.desk.filters import CorrectedPlanFilterSet
from portal.queries.desk.shown_corrected_plans import Selection, shown_corrected_plan
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, STAFF
from portal.workflows.desk.corrected_plans import reopen_corrected_plans, review_corrected_plans
from settlement.calc.corrected_plans import LineKind
from settlement.models import CorrectedPlan
from settlement.vocabulary import ContractKind

api = Routes("mismatches")
READERS = (STAFF, CLERK)
Query = filter_serializer(CorrectedPlanFilterSet)
Matching = filter_serializer(CorrectedPlanFilterSet, exclude=["sort"])


class CorrectedPlanSerializer(RowSerializer):
    """One contract's day. The review is for clerks, and null for others."""

    Meta = columns(
        CorrectedPlan,
        "id area date contract party corrected_by shortage_kwh shortage_yen surplus_kwh surplus_yen",
    )
    party_name = serializers.CharField()
    kind = fields.choice(ContractKind.values)
    differs = serializers.BooleanField(help_text="A group or a plant differs from the portal's deemed plan.")
    slots = fields.DerivedField(
        fields.list_of(fields.slot()), lambda row: slot_numbers(row.slot_mask), help_text="Those that differ."
    )
    gap_kwh = serializers.IntegerField(help_text="By how much the groups differ, without netting.")
    plant_gap_kwh = serializers.IntegerField()
    cost_yen = serializers.IntegerField(
        help_text="The shortage and surplus that OCCTO's figures leave, if delivery equals the deemed plan."
    )
    to_review = serializers.BooleanField(source="review.to_review", allow_null=True)
    reviewed_by = serializers.CharField(source="review.reviewed_by", allow_null=True)
    reviewed_at = serializers.DateTimeField(source="review.reviewed_at", allow_null=True)
    version = fields.version(shown_corrected_plan)


class ComparedLineSerializer(StrictSerializer):
    kind = fields.choice((LineKind.GROUP, LineKind.PLANT))
    group = serializers.CharField(help_text="A demand contract is its own only group.")
    plant = serializers.CharField()
    submitted_kwh = fields.SlotsField(source="submitted")
    deemed_kwh = fields.SlotsField(source="deemed")
    corrected_kwh = fields.SlotsField(source="corrected", help_text="OCCTO's, as 修正報 takes them.")
    gap_kwh = serializers.IntegerField()
    cost_yen = fields.nullable_integer(help_text="Null for a plant.")


class ComparedTradeSerializer(StrictSerializer):
    item = fields.choice((LineKind.PURCHASE, LineKind.SALE), source="kind")
    counterparty = serializers.CharField()
    submitted_kwh = fields.SlotsField(source="submitted")
    deemed_kwh = fields.SlotsField(source="deemed")
    corrected_kwh = fields.SlotsField(
        source="corrected", allow_null=True, help_text="Null if OCCTO's plan has no such line."
    )


class CorrectedPlanDetailSerializer(StrictSerializer):
    plan = CorrectedPlanSerializer()
    lines = ComparedLineSerializer(many=True, help_text="Without those that are 0 throughout.")
    trades = ComparedTradeSerializer(many=True, help_text="OCCTO's figures for them enter no calculation.")


@api.get("corrected-plans/", "corrected-plans", READERS, Paged(CorrectedPlanSerializer), query=Query)
def corrected_plans(request: ApiRequest) -> Listing:
    """OCCTO's corrected plans in force, the dearest first. With `view=queue`, the clerks' queue."""
    rows = CorrectedPlanFilterSet(request.validated_query, request.viewer).rows_or_refuse()
    return Listing(for_listing(rows), lambda page: corrected_plan_records(page, request.viewer))


@api.get("corrected-plans/file/", "corrected-plans-file", READERS, File("csv"), query=Query)
def export(request: ApiRequest) -> HttpResponseBase:
    """Each group and plant that differs in the same list, as CSV."""
    rows = CorrectedPlanFilterSet(request.validated_query, request.viewer).rows_or_refuse()
    return csv_download("corrected-plan-differences.csv", differences_file(rows, request.viewer))


@api.get(
    "corrected-plans/<code:contract>/<day:day>/", "corrected-plan", READERS, CorrectedPlanDetailSerializer
)
def corrected_plan(request: ApiRequest, contract: str, day: date) -> CorrectedPlanDetail:
    """The submitted, the deemed and OCCTO's figures, slot by slot."""
    if (detail := corrected_plan_detail(request.viewer, contract, day)) is None:
        raise Http404
    return detail


class CorrectedSelectionSerializer(StrictSerializer):
    count = serializers.IntegerField()
    cost_yen = serializers.IntegerField(source="yen")
    version = fields.version(Selection.shown)


@api.get(
    "corrected-plans/review/", "corrected-plan-review", [CLERK], CorrectedSelectionSerializer, query=Matching
)
def selection(request: ApiRequest) -> Selection:
    """What these filters select in your areas, with the version for a review of all that is `matching`."""
    rows = CorrectedPlanFilterSet(request.validated_query, request.viewer).rows_or_refuse()
    return Selection(rows, request.viewer)


class CorrectedReviewSerializer(StrictSerializer):
    """Give either `ids` or `matching`. `if_version` is that of the one id, or of all that is matching."""

    action = fields.choice(("mark_reviewed", "reopen"))
    ids = fields.list_of(fields.bounded_integer(), required=False, max_length=10_000)
    matching = Matching(required=False)
    if_version = fields.if_version()
    if_versions = fields.dict_of(
        serializers.CharField(max_length=200),
        required=False,
        help_text="With `ids`: each plan's `version`, by its id. If one has changed, the answer is 409.",
    )


@api.post(
    "corrected-plans/review/",
    "corrected-plan-review",
    [CLERK],
    CountedSerializer,
    body=CorrectedReviewSerializer,
)
def review(request: ApiRequest) -> dict[str, int]:
    """Mark many as reviewed, or put them back in the queue."""
    data, viewer = request.validated_data, request.viewer
    seen = seen_in(data)
    if "ids" in data:
        rows = visible(request.user, CorrectedPlan).filter(pk__in=data["ids"])
    else:
        rows = CorrectedPlanFilterSet(data["matching"], viewer).rows_or_refuse()
    act = reopen_corrected_plans if data["action"] == "reopen" else review_corrected_plans
    return {"count": act(rows, viewer=viewer, now=request.now, seen=seen)}
