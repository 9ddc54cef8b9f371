"""Allocations that changed through another buyer's mismatch, and the requests to be told whose."""

from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.models import Inquiry
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.web.guards import CLERK, STAFF
from portal.workflows.desk.knock_ons import answer_inquiry, ask_who, causes_of
from settlement.formats.storage.blocks import unpack
from settlement.models import KnockOn

api = Routes("knock-ons")
READERS = (STAFF, CLERK)


class KnockOnSerializer(RowSerializer):
    Meta = columns(
        KnockOn, "id area date contract party group plant gained_kwh lost_kwh is_final found_at ended_at"
    )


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
    asked_by = fields.username("asked_by")
    answered_by = fields.username("answered_by")
    named = serializers.CharField(
        help_text="The companies. Empty if the clerk declined, or has yet to answer."
    )

    def withheld(self, instance: Inquiry) -> Collection[str]:
        return () if instance.knock_on.area in self.viewer.areas else ("answered_by",)


class KnockOnFilters(QuerySerializer):
    area = fields.area()
    contract = fields.CodeField()
    plant = fields.CodeField()
    first_date = fields.DayField(source="date__gte")
    last_date = fields.DayField(source="date__lte")
    is_standing = serializers.BooleanField(
        source="ended_at__isnull", default=True, help_text="False for those since undone."
    )


@api.get("knock-ons/", "knock-ons", READERS, Paged(KnockOnSerializer), query=KnockOnFilters)
def knock_ons(request: ApiRequest) -> QuerySet[KnockOn]:
    """Allocations of shared plants that another buyer's mismatch changed."""
    return (
        visible(request.user, KnockOn)
        .filter(**request.validated_query)
        .defer("block", "causes")
        .order_by("-date", "pk")
    )


@api.get("knock-ons/<int:pk>/", "knock-on", READERS, KnockOnDetailSerializer)
def knock_on(request: ApiRequest, pk: int) -> dict[str, Any]:
    """The allocation before and after, slot by slot."""
    found = get_object_or_404(visible(request.user, KnockOn), pk=pk)
    before, after = unpack(found.block).values
    causes = [{"contract": contract, "name": name} for contract, name in causes_of(found, request.viewer)]
    return {"knock_on": found, "before_kwh": before, "after_kwh": after, "causes": causes}


class QuestionSerializer(StrictSerializer):
    question = serializers.CharField(default="", allow_blank=True, max_length=MAX_TEXT_LENGTH)


@api.post(
    "knock-ons/<int:pk>/inquiries/",
    "knock-on-inquiries",
    [STAFF],
    InquirySerializer,
    body=QuestionSerializer,
    status=201,
)
def ask(request: ApiRequest, pk: int) -> Inquiry:
    """Ask to be told whose mismatch it was. Asking again before the answer changes nothing."""
    found = get_object_or_404(visible(request.user, KnockOn), pk=pk)
    return ask_who(found, request.validated_data["question"], viewer=request.viewer, now=request.now)


class InquiryFilters(QuerySerializer):
    knock_on = fields.bounded_integer()
    is_waiting = serializers.BooleanField(source="answered_at__isnull")


@api.get("inquiries/", "inquiries", READERS, Paged(InquirySerializer), query=InquiryFilters)
def inquiries(request: ApiRequest) -> QuerySet[Inquiry]:
    """Requests to be told who, and their answers."""
    found = visible(request.user, Inquiry).filter(**request.validated_query)
    return found.select_related("knock_on", "asked_by", "answered_by").order_by("-pk")


class AnswerSerializer(StrictSerializer):
    disclose = serializers.BooleanField(help_text="Whether to name the companies. Declining needs an answer.")
    answer = serializers.CharField(default="", allow_blank=True, max_length=MAX_TEXT_LENGTH)


@api.post("inquiries/<int:pk>/answer/", "inquiry-answer", [CLERK], InquirySerializer, body=AnswerSerializer)
def answer(request: ApiRequest, pk: int) -> Inquiry:
    """Answer on the record."""
    found = get_object_or_404(visible(request.user, Inquiry), pk=pk)
    answer_inquiry(found, **request.validated_data, viewer=request.viewer, now=request.now)
    found.refresh_from_db()
    return found
