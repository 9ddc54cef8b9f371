"""Recording and cancelling payments."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext, gettext_noop
from rest_framework import serializers

from billing.models import Document, Payment
from portal.access import visible
from portal.api import fields
from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.errors import ProblemSerializer, invalid
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.billing.documents import shown_payment
from portal.web.guards import CLERK, EVERYONE
from portal.workflows.billing import payments as workflow
from portal.workflows.billing.early_payments import Ask, EarlyPayment
from settlement.formats.cells import TEXT_LENGTH
from settlement.problems import Problem, Refused

api = Routes("billing")


class PaymentSerializer(RowSerializer):
    Meta = columns(Payment, "id document paid_date yen reference recorded_at cancelled_at")
    version = fields.version(shown_payment)
    notes = ProblemSerializer(many=True, required=False, help_text="Only in the answer that records it.")


class PaymentFilters(QuerySerializer):
    document = fields.bounded_integer()
    first_date = fields.DayField(source="paid_date__gte")
    last_date = fields.DayField(source="paid_date__lte")


@api.get("payments/", "payments", EVERYONE, Paged(PaymentSerializer), query=PaymentFilters)
def payments(request: ApiRequest) -> QuerySet[Payment]:
    """Payments in either direction, newest first. Cancelled ones are kept."""
    return visible(request.user, Payment).filter(**request.validated_query).order_by("-pk")


class PaidSerializer(StrictSerializer):
    paid_date = fields.DayField()
    reference = serializers.CharField(default="", allow_blank=True, max_length=TEXT_LENGTH)
    confirm_early = serializers.BooleanField(
        default=False,
        help_text="Needed for a date before both a document's day of issue and its charge date.",
    )


@contextmanager
def questioning(request: ApiRequest) -> Iterator[Ask]:
    """Takes `confirm_early` out of the body, and names it if the block's payment needs it."""
    try:
        yield Ask.NEVER if request.validated_data.pop("confirm_early") else Ask.BEFORE_CHARGE_DATE
    except EarlyPayment as early:
        how = Problem.of(gettext_noop("If the date is right, send it again with confirm_early."))
        raise Refused([*early.problems, how]) from early


class NewPaymentSerializer(PaidSerializer, VersionSerializer):
    yen = fields.bounded_integer(1)
    outstanding_yen = fields.bounded_integer(
        source="seen_outstanding", help_text="As you read it, so that a repeat pays once."
    )


@api.post(
    "documents/<int:pk>/payments/",
    "document-payments",
    [CLERK],
    PaymentSerializer,
    body=NewPaymentSerializer,
    status=201,
)
def pay(request: ApiRequest, pk: int) -> Payment:
    """Record a payment, in part or in full."""
    document = get_object_or_404(visible(request.user, Document), pk=pk)
    with questioning(request) as ask:
        actor = request.viewer.as_clerk
        (payment,), notes = workflow.pay(
            document, **with_version(request), ask=ask, actor=actor, now=request.now
        )
    vars(payment)["notes"] = notes
    return payment


class PaidInFullSerializer(PaidSerializer):
    documents = fields.list_of(fields.bounded_integer(), allow_empty=False, max_length=10_000)
    if_versions = fields.list_of(
        serializers.CharField(max_length=100),
        required=False,
        max_length=10_000,
        help_text="Each document's `version`, in the same order. If any has changed, the answer is 409.",
    )


class PaymentsSerializer(StrictSerializer):
    payments = PaymentSerializer(many=True)
    notes = ProblemSerializer(
        many=True, help_text="Of each document that was issued after the date of payment."
    )


@api.post("payments/", "payments", [CLERK], PaymentsSerializer, body=PaidInFullSerializer, status=201)
def pay_in_full(request: ApiRequest) -> dict[str, Any]:
    """Record many documents as paid in full: all of them, or none."""
    ids = request.validated_data.pop("documents")
    read = request.validated_data.pop("if_versions", [None] * len(ids))
    if len(read) != len(ids):
        raise invalid("if_versions", gettext("Give one version for each document."))
    versions = dict(zip(ids, read, strict=True))
    try:
        with questioning(request) as ask:
            paid = workflow.pay_in_full(
                ids, versions=versions, **request.validated_data, ask=ask, user=request.user, now=request.now
            )
    except workflow.UnknownDocuments as unknown:
        message = gettext("There is no such thing, or it is not yours to see.")
        raise invalid(f"documents[{unknown.positions[0]}]", message) from unknown
    return paid._asdict()


@api.post("payments/<int:pk>/cancel/", "payment-cancel", [CLERK], PaymentSerializer, body=VersionSerializer)
def cancel(request: ApiRequest, pk: int) -> Payment:
    """Cancel a payment that was recorded by mistake."""
    payment = get_object_or_404(visible(request.user, Payment), pk=pk)
    workflow.cancel_payment(payment, **with_version(request), actor=request.viewer.as_clerk, now=request.now)
    payment.refresh_from_db()
    return payment
