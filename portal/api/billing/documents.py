"""Issued bills, purchase statements and corrections, and their payment."""

from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext, gettext_noop
from rest_framework import serializers

from billing.models import Document, Payment, Side
from billing.queries import documents as queries
from billing.queries.document_lists import archive, document_table, search
from portal.access import visible
from portal.api import fields
from portal.api.common import ChargedSerializer, format_query
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.pages.billing.documents import MAX_IN_ZIP
from portal.web.downloads import csv_download, download
from portal.web.guards import CLERK, EVERYONE
from portal.workflows.billing import bills as workflow
from settlement.formats.cells import TEXT_LENGTH
from settlement.problems import Refused
from settlement.vocabulary import japan_date

api = Routes("billing")


class DocumentSerializer(RowSerializer):
    """Frozen once issued. A correction's figures are the difference."""

    Meta = columns(Document, "id area month contract party side issue_date due_date kwh yen")
    month = fields.MonthField()
    number = serializers.CharField()
    party_name = fields.PartyNameField(source="party")
    corrects = fields.nullable_integer("corrects_id")
    run = serializers.IntegerField(source="billing.run_id")
    case = fields.nullable_integer("billing.case_id")
    tax_yen = serializers.IntegerField(source="tax")
    owed_yen = serializers.IntegerField(
        help_text="With tax. Positive if the party pays, and negative if it is paid."
    )
    outstanding_yen = serializers.IntegerField(help_text="Never negative.")


class CompanySerializer(StrictSerializer):
    name = serializers.CharField()
    registration_number = serializers.CharField()
    address = serializers.CharField()


class DocumentLineSerializer(StrictSerializer):
    tax_rate = serializers.IntegerField(
        help_text="In thousandths of a percent. A dispute names its line by it."
    )
    before = ChargedSerializer()
    after = ChargedSerializer()
    difference = ChargedSerializer()


class DocumentDetailSerializer(DocumentSerializer):
    addressee = CompanySerializer(source="printed.party")
    operator = CompanySerializer(source="printed.operator")
    lines = DocumentLineSerializer(many=True, source="printed.lines")
    reason = serializers.CharField(source="printed.reason")
    is_qualified = serializers.BooleanField(
        source="printed.is_qualified", help_text="It meets the qualified-invoice rules."
    )
    seal = serializers.CharField()
    is_intact = fields.DerivedField(serializers.BooleanField(), queries.is_intact)


class DocumentFilters(QuerySerializer):
    area = fields.area()
    month = fields.MonthField()
    side = fields.choice(Side)
    status = fields.choice(("unpaid", "overdue", "paid"))
    billing = fields.bounded_integer(1)
    search = serializers.CharField(
        source="q", max_length=TEXT_LENGTH, help_text="A number, a code, or part of a name."
    )


def _documents(request: ApiRequest) -> QuerySet[Any]:
    filters = {name: value for name, value in request.validated_query.items() if name != "format"}
    return search(
        queries.with_balance(visible(request.user, Document)), **filters, today=japan_date(request.now)
    )


@api.get("documents/", "documents", EVERYONE, Paged(DocumentSerializer), query=DocumentFilters)
def documents(request: ApiRequest) -> QuerySet[Any]:
    """Issued documents, newest first."""
    return _documents(request).select_related("billing").defer("content").order_by("-pk")


@api.get(
    "documents/file/",
    "documents-file",
    EVERYONE,
    File("csv", "zip"),
    query=format_query("csv", "zip", base=DocumentFilters),
)
def documents_file(request: ApiRequest) -> HttpResponseBase:
    """The same list as CSV, or its PDFs in a ZIP."""
    found = _documents(request)
    if request.validated_query["format"] == "csv":
        return csv_download("documents.csv", document_table(found))
    if found.count() > MAX_IN_ZIP:
        raise Refused.because(gettext_noop("A ZIP holds at most %(count)s documents."), count=MAX_IN_ZIP)
    return download("documents.zip", archive(found))


@api.get("documents/<int:pk>/", "document", EVERYONE, DocumentDetailSerializer)
def document(request: ApiRequest, pk: int) -> Document:
    """A document, as it is printed."""
    return get_object_or_404(queries.with_balance(visible(request.user, Document)), pk=pk)


@api.get("documents/<int:pk>/file/", "document-file", EVERYONE, File("pdf"))
def pdf(request: ApiRequest, pk: int) -> HttpResponseBase:
    """Its PDF: the same bytes every time."""
    found = document(request, pk)
    return download(f"{found.number}.pdf", queries.pdf_of(found))


class PaymentSerializer(RowSerializer):
    Meta = columns(Payment, "id document paid_date yen reference recorded_at cancelled_at")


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


class NewPaymentSerializer(PaidSerializer):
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
    found = get_object_or_404(visible(request.user, Document), pk=pk)
    return workflow.record_payments(
        [found], **request.validated_data, actor=request.viewer.as_clerk, now=request.now
    )[0]


class PaidInFullSerializer(PaidSerializer):
    documents = fields.list_of(fields.bounded_integer(), allow_empty=False, max_length=10_000)


class PaymentsSerializer(StrictSerializer):
    payments = PaymentSerializer(many=True)


@api.post("payments/", "payments", [CLERK], PaymentsSerializer, body=PaidInFullSerializer, status=201)
def pay_in_full(request: ApiRequest) -> dict[str, Any]:
    """Record many documents as paid in full: all of them, or none."""
    wanted = request.validated_data.pop("documents")
    found = visible(request.user, Document).defer("content").in_bulk(wanted)
    if unknown := [position for position, pk in enumerate(wanted) if pk not in found]:
        raise invalid(
            f"documents[{unknown[0]}]", gettext("There is no such thing, or it is not yours to see.")
        )
    actor = request.viewer.as_clerk
    return {
        "payments": workflow.record_payments(
            list(found.values()), **request.validated_data, actor=actor, now=request.now
        )
    }


@api.post("payments/<int:pk>/cancel/", "payment-cancel", [CLERK], PaymentSerializer)
def cancel(request: ApiRequest, pk: int) -> Payment:
    """Cancel a payment that was recorded by mistake."""
    found = get_object_or_404(visible(request.user, Payment), pk=pk)
    workflow.cancel_payment(found, actor=request.viewer.as_clerk, now=request.now)
    found.refresh_from_db()
    return found
