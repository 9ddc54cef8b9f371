"""Questioning a line of a document."""

from collections.abc import Collection

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import Dispute, DisputeState, Document
from billing.models.disputes import MAX_MESSAGE_LENGTH, DisputeMessage
from billing.operations.disputes import CLERKS_MOVES
from portal.access import visible
from portal.api import fields
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.web.guards import EVERYONE, RETAILER, STAFF
from portal.workflows.billing import disputes as workflow
from settlement.actors import Actor

api = Routes("disputes")


class DisputeSerializer(RowSerializer):
    Meta = columns(Dispute, "id document tax_rate date slot state opened_at closed_at")
    case = fields.nullable_integer("case_id", "The re-billing case that upholding it led to. For clerks.")

    def withheld(self, instance: Dispute) -> Collection[str]:
        return () if instance.document.area in self.viewer.areas else ("case",)


class DisputeFilters(QuerySerializer):
    state = fields.choice(DisputeState)
    document = fields.bounded_integer()


def _as_party(request: ApiRequest) -> Actor:
    """Staff and retailers alike may question their party's documents."""
    return Actor(request.user.username, request.user.pk, parties=request.viewer.parties)


@api.get("disputes/", "disputes", EVERYONE, Paged(DisputeSerializer), query=DisputeFilters)
def disputes(request: ApiRequest) -> QuerySet[Dispute]:
    """Disputes, newest first."""
    found = visible(request.user, Dispute).filter(**request.validated_query)
    return found.select_related("document").defer("document__content").order_by("-pk")


class NewDisputeSerializer(StrictSerializer):
    document = fields.bounded_integer()
    tax_rate = fields.bounded_integer(0, 100_000, help_text="That of the document's line.")
    text = serializers.CharField(max_length=MAX_MESSAGE_LENGTH)
    date = fields.DayField(source="day", required=False)
    slot = fields.slot(required=False)


@api.post(
    "disputes/", "disputes", [STAFF, RETAILER], DisputeSerializer, body=NewDisputeSerializer, status=201
)
def open_dispute(request: ApiRequest) -> Dispute:
    """Question a line of one of your documents."""
    own = visible(request.user, Document).filter(party__in=request.viewer.parties)
    document = get_object_or_404(own, pk=request.validated_data.pop("document"))
    return workflow.open_dispute(
        document, **request.validated_data, actor=_as_party(request), now=request.now
    )


@api.get("disputes/<int:pk>/", "dispute", EVERYONE, DisputeSerializer)
def dispute(request: ApiRequest, pk: int) -> Dispute:
    """One dispute."""
    return get_object_or_404(visible(request.user, Dispute), pk=pk)


class DisputeMessageSerializer(RowSerializer):
    Meta = columns(DisputeMessage, "id is_from_clerk sender state text sent_at")


@api.get("disputes/<int:pk>/messages/", "dispute-messages", EVERYONE, Paged(DisputeMessageSerializer))
def messages(request: ApiRequest, pk: int) -> QuerySet[DisputeMessage]:
    """What each side has said, oldest first."""
    return dispute(request, pk).messages.order_by("pk")


class ReplySerializer(StrictSerializer):
    text = serializers.CharField(max_length=MAX_MESSAGE_LENGTH)
    state = fields.choice(DisputeState, help_text="The party may ask or withdraw. The rest are a clerk's.")


@api.post("disputes/<int:pk>/reply/", "dispute-reply", EVERYONE, DisputeSerializer, body=ReplySerializer)
def reply(request: ApiRequest, pk: int) -> Dispute:
    """Add a message that leaves the dispute in a state. Upholding it puts its month into a case."""
    actor = request.viewer.as_clerk if request.validated_data["state"] in CLERKS_MOVES else _as_party(request)
    workflow.reply(dispute(request, pk), **request.validated_data, actor=actor, now=request.now)
    return dispute(request, pk)
