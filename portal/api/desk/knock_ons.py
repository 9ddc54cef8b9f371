"""Allocations that changed through another buyer's mismatch, and the requests to be told whose."""

from django.http import Http404
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.models import Inquiry
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.queries.desk.filters import KnockOnFilterSet
from portal.queries.desk.knock_ons import (
    InquiryRecord,
    KnockOnDetail,
    inquiry_record,
    knock_on_detail,
    knock_on_records,
    shown_knock_on,
    visible_inquiries,
    with_inquiry_state,
)
from portal.web.guards import CLERK, STAFF
from portal.workflows.desk.knock_ons import answer_inquiry, ask_who
from settlement.models import KnockOn

api = Routes("knock-ons")
READERS = (STAFF, CLERK)


class KnockOnSerializer(RowSerializer):
    Meta = columns(
        KnockOn, "id area date contract party group plant gained_kwh lost_kwh is_final found_at ended_at"
    )
    version = fields.version(shown_knock_on)


class CauserSerializer(StrictSerializer):
    contract = serializers.CharField()
    name = serializers.CharField()


class KnockOnDetailSerializer(StrictSerializer):
    knock_on = KnockOnSerializer()
    before_kwh = fields.SlotsField(help_text="The allocation without the others' corrections.")
    after_kwh = fields.SlotsField()
    causes = CauserSerializer(many=True, help_text="Empty for anyone but the area's clerks.")


class InquirySerializer(RowSerializer):
    Meta = columns(Inquiry, "id knock_on asked_at question answered_at answer")
    knock_on = serializers.IntegerField(source="knock_on_id")
    asked_by = serializers.CharField(allow_null=True)
    answered_by = serializers.CharField(allow_null=True)
    named = serializers.CharField(
        help_text="The companies. Empty if the clerk declined, or has yet to answer."
    )
    version = serializers.CharField(
        allow_null=True, help_text="For an answer's `if_version`. For clerks alone."
    )


@api.get(
    "knock-ons/", "knock-ons", READERS, Paged(KnockOnSerializer), query=filter_serializer(KnockOnFilterSet)
)
def knock_ons(request: ApiRequest) -> Listing:
    """Allocations of shared plants that another buyer's mismatch changed."""
    rows = KnockOnFilterSet(request.validated_query, request.viewer).rows_or_refuse()
    return Listing(with_inquiry_state(rows), knock_on_records)


@api.get("knock-ons/<int:pk>/", "knock-on", READERS, KnockOnDetailSerializer)
def knock_on(request: ApiRequest, pk: int) -> KnockOnDetail:
    """The allocation before and after, slot by slot."""
    if (detail := knock_on_detail(pk, request.viewer)) is None:
        raise Http404
    return detail


class QuestionSerializer(StrictSerializer):
    question = serializers.CharField(default="", allow_blank=True, max_length=MAX_TEXT_LENGTH)
    if_version = fields.if_version()


@api.post(
    "knock-ons/<int:pk>/inquiries/",
    "knock-on-inquiries",
    [STAFF],
    InquirySerializer,
    body=QuestionSerializer,
    status=201,
)
def ask(request: ApiRequest, pk: int) -> InquiryRecord:
    """Ask to be told whose mismatch it was. Asking again before the answer changes nothing."""
    row = get_object_or_404(visible(request.user, KnockOn), pk=pk)
    data = request.validated_data
    asked = ask_who(row, data["question"], viewer=request.viewer, now=request.now, version=data["if_version"])
    return inquiry_record(asked.inquiry, request.viewer)


class InquiryFilters(QuerySerializer):
    knock_on = fields.bounded_integer()
    is_waiting = serializers.BooleanField(source="answered_at__isnull")


@api.get("inquiries/", "inquiries", READERS, Paged(InquirySerializer), query=InquiryFilters)
def inquiries(request: ApiRequest) -> Listing:
    """Requests to be told who, and their answers."""
    rows = visible_inquiries(request.viewer).filter(**request.validated_query).order_by("-pk")
    return Listing(rows, lambda page: [inquiry_record(inquiry, request.viewer) for inquiry in page])


class AnswerSerializer(StrictSerializer):
    disclose = serializers.BooleanField(help_text="Whether to name the companies. Declining needs an answer.")
    answer = serializers.CharField(default="", allow_blank=True, max_length=MAX_TEXT_LENGTH)
    if_version = fields.if_version()


@api.post("inquiries/<int:pk>/answer/", "inquiry-answer", [CLERK], InquirySerializer, body=AnswerSerializer)
def answer(request: ApiRequest, pk: int) -> InquiryRecord:
    """Answer on the record."""
    inquiry = get_object_or_404(visible(request.user, Inquiry), pk=pk)
    version = request.validated_data.pop("if_version")
    answer_inquiry(inquiry, **request.validated_data, viewer=request.viewer, now=request.now, version=version)
    return inquiry_record(visible_inquiries(request.viewer).get(pk=pk), request.viewer)
