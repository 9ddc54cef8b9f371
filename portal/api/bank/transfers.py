"""Transfers from the bank's files. The files themselves are sent like any import."""

from collections.abc import Callable

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import Transfer
from portal.access import visible
from portal.api import fields
from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import RowSerializer, columns
from portal.queries.bank.shown import shown_transfer
from portal.queries.bank.transfers import TransferFilter
from portal.web.guards import CLERK
from portal.workflows.bank import transfers as workflow
from settlement.formats.cells import TEXT_LENGTH

api = Routes("bank")


class BankTransferSerializer(RowSerializer):
    Meta = columns(
        Transfer,
        "id account date value_date yen payer_code payer_name edi is_cancellation cancels "
        "state finding party area remark",
    )
    version = fields.version(shown_transfer)


class BankReasonSerializer(VersionSerializer):
    reason = serializers.CharField(max_length=TEXT_LENGTH)


class BankAssignmentSerializer(VersionSerializer):
    area = fields.area()
    party = fields.CodeField()
    is_recorded = serializers.BooleanField(
        default=None,
        allow_null=True,
        help_text="Whether this is a like payment that was recorded by hand. Needed if there is one.",
    )


@api.get(
    "bank-transfers/",
    "bank-transfers",
    [CLERK],
    Paged(BankTransferSerializer),
    query=filter_serializer(TransferFilter),
)
def transfers(request: ApiRequest) -> QuerySet[Transfer]:
    """Transfers and cancellations, newest first. While one waits, `party` and `area` are a proposal."""
    return TransferFilter(request.validated_query, request.viewer).rows_or_refuse()


@api.get("bank-transfers/<int:pk>/", "bank-transfer", [CLERK], BankTransferSerializer)
def transfer(request: ApiRequest, pk: int) -> Transfer:
    """One transfer."""
    return get_object_or_404(visible(request.user, Transfer), pk=pk)


def _do(write: Callable[..., None], request: ApiRequest, pk: int) -> Transfer:
    write(
        found := transfer(request, pk),
        **with_version(request),
        actor=request.viewer.as_clerk,
        now=request.now,
    )
    return found


@api.post(
    "bank-transfers/<int:pk>/assign/",
    "bank-transfer-assign",
    [CLERK],
    BankTransferSerializer,
    body=BankAssignmentSerializer,
)
def assign(request: ApiRequest, pk: int) -> Transfer:
    """Put a waiting transfer on a party's account."""
    return _do(workflow.assign, request, pk)


@api.post(
    "bank-transfers/<int:pk>/confirm/",
    "bank-transfer-confirm",
    [CLERK],
    BankTransferSerializer,
    body=VersionSerializer,
)
def confirm(request: ApiRequest, pk: int) -> Transfer:
    """Apply a cancellation that a clerk of another area imported."""
    return _do(workflow.confirm_cancellation, request, pk)


@api.post(
    "bank-transfers/<int:pk>/set-aside/",
    "bank-transfer-set-aside",
    [CLERK],
    BankTransferSerializer,
    body=BankReasonSerializer,
)
def set_aside(request: ApiRequest, pk: int) -> Transfer:
    """Take a transfer that is no party's payment off the work list."""
    return _do(workflow.set_aside, request, pk)


@api.post(
    "bank-transfers/<int:pk>/undo/",
    "bank-transfer-undo",
    [CLERK],
    BankTransferSerializer,
    body=BankReasonSerializer,
)
def undo(request: ApiRequest, pk: int) -> Transfer:
    """Put a transfer back on the work list, and take it off its account. The party reads the reason."""
    return _do(workflow.undo, request, pk)
