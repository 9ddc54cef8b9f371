"""Questioning a line of a document."""

from functools import partial

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import Dispute, DisputeState
from billing.models.disputes import MAX_MESSAGE_LENGTH, DisputeMessage
from portal.api import fields
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.billing import disputes as queries
from portal.queries.billing.disputes import DisputeRecord
from portal.web.guards import EVERYONE, RETAILER, STAFF
from portal.workflows.billing import disputes as workflow

api = Routes("disputes")


class DisputeSerializer(RowSerializer):
    Meta = columns(Dispute, "id document tax_rate date slot state opened_at closed_at")
    case = fields.nullable_integer("case_id", "The re-billing case that upholding it led to. For clerks.")


class DisputeFilters(QuerySerializer):
    state = fields.choice(DisputeState)
    document = fields.bounded_integer()


def _dispute(request: ApiRequest, pk: int) -> Dispute:
    return get_object_or_404(queries.disputes_for(request.user), pk=pk)


@api.get("disputes/", "disputes", EVERYONE, Paged(DisputeSerializer), query=DisputeFilters)
def disputes(request: ApiRequest) -> Listing:
    """Disputes, newest first."""
    matching = queries.disputes_for(request.user).filter(**request.validated_query)
    return Listing(matching, partial(queries.dispute_records, request.viewer))


class NewDisputeSerializer(StrictSerializer):
    document = fields.bounded_integer()
    tax_rate = fields.bounded_integer(0, 100_000, help_text="That of the document's line.")
    text = serializers.CharField(max_length=MAX_MESSAGE_LENGTH)
    date = fields.DayField(source="day", required=False)
    slot = fields.slot(required=False)


@api.post(
    "disputes/", "disputes", [STAFF, RETAILER], DisputeSerializer, body=NewDisputeSerializer, status=201
)
def open_dispute(request: ApiRequest) -> DisputeRecord:
    """Question a line of one of your documents."""
    own = queries.disputable_documents(request.user)
    document = get_object_or_404(own, pk=request.validated_data.pop("document"))
    actor = workflow.dispute_actor(request.viewer)
    opened = workflow.open_dispute(document, **request.validated_data, actor=actor, now=request.now)
    return queries.dispute_record(request.viewer, opened)


@api.get("disputes/<int:pk>/", "dispute", EVERYONE, DisputeSerializer)
def dispute(request: ApiRequest, pk: int) -> DisputeRecord:
    """One dispute."""
    return queries.dispute_record(request.viewer, _dispute(request, pk))


class DisputeMessageSerializer(RowSerializer):
    Meta = columns(DisputeMessage, "id is_from_clerk sender state text sent_at")


@api.get("disputes/<int:pk>/messages/", "dispute-messages", EVERYONE, Paged(DisputeMessageSerializer))
def messages(request: ApiRequest, pk: int) -> QuerySet[DisputeMessage]:
    """What each side has said, oldest first."""
    return _dispute(request, pk).messages.order_by("pk")


class ReplySerializer(StrictSerializer):
    text = serializers.CharField(max_length=MAX_MESSAGE_LENGTH)
    state = fields.choice(DisputeState, help_text="The party may ask or withdraw. The rest are a clerk's.")


@api.post("disputes/<int:pk>/reply/", "dispute-reply", EVERYONE, DisputeSerializer, body=ReplySerializer)
def reply(request: ApiRequest, pk: int) -> DisputeRecord:
    """Add a message that leaves the dispute in a state. Upholding it puts its month into a case."""
    actor = workflow.dispute_actor(request.viewer)
    workflow.reply(_dispute(request, pk), **request.validated_data, actor=actor, now=request.now)
    return dispute(request, pk)
