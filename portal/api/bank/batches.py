"""Paying what the operator owes by 総合振込."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import Batch, BatchState, Payout
from billing.queries.payouts import owed_in
from portal.access import visible
from portal.api import fields
from portal.api.bank.transfers import BankReasonSerializer
from portal.api.billing.versions import VersionSerializer, by_clerk
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.bank.batches import batch_file, batches_for, shown_owed
from portal.queries.bank.shown import shown_batch, shown_payout
from portal.web.downloads import download
from portal.web.guards import CLERK
from portal.workflows.bank import batches as workflow

api = Routes("bank")
DUE_BY = "Only what falls due by this day. Without it, all that is owed."


class BankBatchSerializer(RowSerializer):
    Meta = columns(Batch, "id area pay_date due_by yen state remark requested_at approved_at")
    left_out = fields.dict_of(
        serializers.IntegerField(), help_text="Yen by party, for those without an approved bank account."
    )
    version = fields.version(shown_batch)


class BankPayoutSerializer(RowSerializer):
    Meta = columns(Payout, "id batch party yen bank_account undone_at remark")
    version = fields.version(shown_payout)


class BankPayeeSerializer(StrictSerializer):
    party = serializers.CharField()
    yen = serializers.IntegerField()
    due_date = serializers.DateField(help_text="The earliest.")
    has_account = fields.DerivedField(serializers.BooleanField(), lambda owed: bool(owed.bank_account))
    waiting_batch = fields.nullable_integer()


class BankPayablesSerializer(StrictSerializer):
    parties = BankPayeeSerializer(many=True)
    version = serializers.CharField(help_text="For the `if_version` of a new batch.")


class BankPayablesQuery(QuerySerializer):
    due_by = fields.DayField(help_text=DUE_BY)


class NewBankBatchSerializer(VersionSerializer):
    area = fields.area()
    pay_date = fields.DayField()
    due_by = fields.DayField(required=False, help_text=DUE_BY)
    parties = fields.list_of(
        fields.CodeField(), required=False, max_length=10_000, help_text="By default, all."
    )


class BankBatchFilters(QuerySerializer):
    area = fields.area()
    state = fields.choice(BatchState)


@api.get(
    "areas/<area:area>/bank-payables/",
    "bank-payables",
    [CLERK],
    BankPayablesSerializer,
    query=BankPayablesQuery,
)
def payables(request: ApiRequest, area: str) -> dict[str, Any]:
    """What the operator owes, by party."""
    if area not in request.viewer.areas:
        raise Http404
    due_by = request.validated_query.get("due_by")
    return {"parties": list(owed_in(area, due_by).values()), "version": shown_owed(area, due_by).version}


@api.get("bank-batches/", "bank-batches", [CLERK], Paged(BankBatchSerializer), query=BankBatchFilters)
def batches(request: ApiRequest) -> QuerySet[Batch]:
    """Batches, newest first."""
    return batches_for(request.user).filter(**request.validated_query)


@api.post(
    "bank-batches/", "bank-batches", [CLERK], BankBatchSerializer, body=NewBankBatchSerializer, status=201
)
def prepare(request: ApiRequest) -> Batch:
    """Prepare a batch, for a second clerk to approve."""
    return workflow.prepare(**by_clerk(request))


@api.get("bank-batches/<int:pk>/", "bank-batch", [CLERK], BankBatchSerializer)
def batch(request: ApiRequest, pk: int) -> Batch:
    """One batch."""
    return get_object_or_404(visible(request.user, Batch), pk=pk)


@api.get("bank-batches/<int:pk>/payouts/", "bank-batch-payouts", [CLERK], Paged(BankPayoutSerializer))
def payouts(request: ApiRequest, pk: int) -> QuerySet[Payout]:
    """A batch's transfers, one for each party."""
    return batch(request, pk).payouts.order_by("party")


@api.get("bank-batches/<int:pk>/file/", "bank-batch-file", [CLERK], File("txt"))
def file(request: ApiRequest, pk: int) -> HttpResponseBase:
    """An approved batch's 総合振込 file. It is the same each time."""
    return download(*batch_file(batch(request, pk)))


@api.post(
    "bank-batches/<int:pk>/approve/",
    "bank-batch-approve",
    [CLERK],
    BankBatchSerializer,
    body=VersionSerializer,
)
def approve(request: ApiRequest, pk: int) -> Batch:
    """Approve another clerk's batch. Its payments go on the accounts, dated `pay_date`."""
    workflow.approve(batch(request, pk), **by_clerk(request))
    return batch(request, pk)


@api.post(
    "bank-batches/<int:pk>/undo/", "bank-batch-undo", [CLERK], BankBatchSerializer, body=BankReasonSerializer
)
def undo(request: ApiRequest, pk: int) -> Batch:
    """Undo a batch that the bank has not carried out."""
    workflow.undo(batch(request, pk), **by_clerk(request))
    return batch(request, pk)


@api.post(
    "bank-payouts/<int:pk>/return/",
    "bank-payout-return",
    [CLERK],
    BankPayoutSerializer,
    body=BankReasonSerializer,
)
def take_back(request: ApiRequest, pk: int) -> Payout:
    """Record that the bank has returned one transfer, which is then owed again."""
    workflow.take_back(payout := get_object_or_404(visible(request.user, Payout), pk=pk), **by_clerk(request))
    return payout
