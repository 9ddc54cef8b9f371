"""Questioning a line of a document."""

from functools import partial

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import Dispute, DisputeOutcome, DisputeState
from billing.models.disputes import MAX_MESSAGE_LENGTH, DisputeMessage
from portal.api import fields
from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.billing import disputes as queries
from portal.queries.billing.disputes import DisputeRecord
from portal.web.guards import CLERK, EVERYONE, RETAILER, STAFF
from portal.workflows.billing import disputes as workflow

api = Routes("disputes")


class DisputeSerializer(RowSerializer):
    Meta = columns(Dispute, "id document tax_rate date slot state opened_at closed_at")
    case = fields.nullable_integer("case_id", "The re-billing case that upholding it led to. For clerks.")
    outcome = fields.choice(
        DisputeOutcome, allow_null=True, help_text="How an upheld dispute ended. Null while it waits."
    )
    corrections = fields.DerivedField(
        fields.list_of(serializers.IntegerField()),
        lambda dispute: [document.pk for document in dispute.corrections],
        help_text="The documents that are its outcome.",
    )
    reason = serializers.CharField(help_text="Why a clerk ended it, if one did.")
    ended_at = serializers.DateTimeField(allow_null=True)
    version = fields.version(lambda dispute: dispute.shown)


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
    actor = request.viewer.in_all_roles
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


class ReplySerializer(VersionSerializer):
    text = serializers.CharField(max_length=MAX_MESSAGE_LENGTH)
    state = fields.choice(DisputeState, help_text="The party may ask or withdraw. The rest are a clerk's.")


@api.post("disputes/<int:pk>/reply/", "dispute-reply", EVERYONE, DisputeSerializer, body=ReplySerializer)
def reply(request: ApiRequest, pk: int) -> DisputeRecord:
    """Add a message that leaves the dispute in a state. Upholding it puts its month into a case."""
    actor = request.viewer.in_all_roles
    workflow.reply(_dispute(request, pk), **with_version(request), actor=actor, now=request.now)
    return dispute(request, pk)


class EndingSerializer(VersionSerializer):
    reason = serializers.CharField(max_length=MAX_MESSAGE_LENGTH, help_text="The party reads it.")
    correction = fields.bounded_integer(required=False, help_text="An issued document that corrects it.")


@api.post("disputes/<int:pk>/end/", "dispute-end", [CLERK], DisputeSerializer, body=EndingSerializer)
def end(request: ApiRequest, pk: int) -> DisputeRecord:
    """End an upheld dispute that needs no further correction, and say why."""
    actor = request.viewer.as_clerk
    workflow.end_dispute(_dispute(request, pk), **with_version(request), actor=actor, now=request.now)
    return dispute(request, pk)


@api.post("disputes/<int:pk>/case/", "dispute-case", [CLERK], DisputeSerializer, body=VersionSerializer)
def put_into_case(request: ApiRequest, pk: int) -> DisputeRecord:
    """Put an upheld dispute into another case, when its own has ended without an outcome for it."""
    actor = request.viewer.as_clerk
    workflow.put_into_case(_dispute(request, pk), **with_version(request), actor=actor, now=request.now)
    return dispute(request, pk)
