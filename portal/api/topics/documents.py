"""Issued bills, purchase statements and corrections, and their payment."""

from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext, gettext_noop

from billing.models import Document, Payment, Side
from billing.queries import documents as queries
from billing.queries.document_lists import archive, document_table, search
from portal.access import visible
from portal.api import fields as f
from portal.api.common import Charged, format_query
from portal.api.errors import invalid
from portal.api.routes import Call, File, Paged, Routes
from portal.pages.billing.documents import MOST_IN_ZIP
from portal.web.downloads import csv_download, download
from portal.web.guards import CLERK, EVERYONE
from portal.workflows import billing as workflow
from settlement.formats.cells import TEXT_LENGTH
from settlement.problems import Refused
from settlement.vocabulary import japan_date

api = Routes("billing")


class DocumentShape(f.Row):
    """Frozen once issued. A correction's figures are the difference."""

    Meta = f.columns(Document, "id area month contract party side issue_date due_date kwh yen")
    month = f.Month()
    number = f.Text()
    party_name = f.PartyName(source="party")
    corrects = f.maybe("corrects_id")
    run = f.Int(source="billing.run_id")
    case = f.maybe("billing.case_id")
    tax_yen = f.Int(source="tax")
    owed_yen = f.Int(help_text="With tax. Positive if the party pays, and negative if it is paid.")
    outstanding_yen = f.Int(help_text="Never negative.")


class Company(f.Shape):
    name = f.Text()
    registration_number = f.Text()
    address = f.Text()


class DocumentLine(f.Shape):
    tax_rate = f.Int(help_text="In thousandths of a percent. A dispute names its line by it.")
    before = Charged()
    after = Charged()
    difference = Charged()


class DocumentDetail(DocumentShape):
    addressee = Company(source="printed.party")
    operator = Company(source="printed.operator")
    lines = DocumentLine(many=True, source="printed.lines")
    reason = f.Text(source="printed.reason")
    is_qualified = f.Flag(source="printed.is_qualified", help_text="It meets the qualified-invoice rules.")
    seal = f.Text()
    is_intact = f.Derived(f.Flag(), queries.is_intact)


class DocumentFilters(f.Query):
    area = f.area()
    month = f.Month()
    side = f.choice(Side)
    status = f.choice(("unpaid", "overdue", "paid"))
    billing = f.number(1)
    search = f.Text(source="q", max_length=TEXT_LENGTH, help_text="A number, a code, or part of a name.")


def _documents(call: Call) -> QuerySet[Any]:
    filters = {name: value for name, value in call.query.items() if name != "format"}
    return search(queries.with_balance(visible(call.user, Document)), **filters, today=japan_date(call.now))


@api.get("documents/", "documents", EVERYONE, Paged(DocumentShape), query=DocumentFilters)
def documents(call: Call) -> QuerySet[Any]:
    """Issued documents, newest first."""
    return _documents(call).select_related("billing").defer("content").order_by("-pk")


@api.get(
    "documents/file/",
    "documents-file",
    EVERYONE,
    File("csv", "zip"),
    query=format_query("csv", "zip", base=DocumentFilters),
)
def documents_file(call: Call) -> HttpResponseBase:
    """The same list as CSV, or its PDFs in a ZIP."""
    found = _documents(call)
    if call.query["format"] == "csv":
        return csv_download("documents.csv", document_table(found))
    if found.count() > MOST_IN_ZIP:
        raise Refused.because(gettext_noop("A ZIP holds at most %(count)s documents."), count=MOST_IN_ZIP)
    return download("documents.zip", archive(found))


@api.get("documents/<int:pk>/", "document", EVERYONE, DocumentDetail)
def document(call: Call, pk: int) -> Document:
    """A document, as it is printed."""
    return get_object_or_404(queries.with_balance(visible(call.user, Document)), pk=pk)


@api.get("documents/<int:pk>/file/", "document-file", EVERYONE, File("pdf"))
def pdf(call: Call, pk: int) -> HttpResponseBase:
    """Its PDF: the same bytes every time."""
    found = document(call, pk)
    return download(f"{found.number}.pdf", queries.pdf_of(found))


class PaymentShape(f.Row):
    Meta = f.columns(Payment, "id document paid_date yen reference recorded_at cancelled_at")


class PaymentFilters(f.Query):
    document = f.number()
    first_date = f.Day(source="paid_date__gte")
    last_date = f.Day(source="paid_date__lte")


@api.get("payments/", "payments", EVERYONE, Paged(PaymentShape), query=PaymentFilters)
def payments(call: Call) -> QuerySet[Payment]:
    """Payments in either direction, newest first. Cancelled ones are kept."""
    return visible(call.user, Payment).filter(**call.query).order_by("-pk")


class Paid(f.Shape):
    paid_date = f.Day()
    reference = f.Text(default="", allow_blank=True, max_length=TEXT_LENGTH)


class NewPayment(Paid):
    yen = f.number(1)
    outstanding_yen = f.number(
        source="seen_outstanding", help_text="As you read it, so that a repeat pays once."
    )


@api.post(
    "documents/<int:pk>/payments/", "document-payments", [CLERK], PaymentShape, body=NewPayment, status=201
)
def pay(call: Call, pk: int) -> Payment:
    """Record a payment, in part or in full."""
    found = get_object_or_404(visible(call.user, Document), pk=pk)
    return workflow.record_payments([found], **call.given, actor=call.viewer.as_clerk, now=call.now)[0]


class PaidInFull(Paid):
    documents = f.many(f.number(), allow_empty=False, max_length=10_000)


class Payments(f.Shape):
    payments = PaymentShape(many=True)


@api.post("payments/", "payments", [CLERK], Payments, body=PaidInFull, status=201)
def pay_in_full(call: Call) -> dict[str, Any]:
    """Record many documents as paid in full: all of them, or none."""
    wanted = call.given.pop("documents")
    found = visible(call.user, Document).defer("content").in_bulk(wanted)
    if unknown := [position for position, pk in enumerate(wanted) if pk not in found]:
        raise invalid(
            f"documents[{unknown[0]}]", gettext("There is no such thing, or it is not yours to see.")
        )
    actor = call.viewer.as_clerk
    return {
        "payments": workflow.record_payments(list(found.values()), **call.given, actor=actor, now=call.now)
    }


@api.post("payments/<int:pk>/cancel/", "payment-cancel", [CLERK], PaymentShape)
def cancel(call: Call, pk: int) -> Payment:
    """Cancel a payment that was recorded by mistake."""
    found = get_object_or_404(visible(call.user, Payment), pk=pk)
    workflow.cancel_payment(found, actor=call.viewer.as_clerk, now=call.now)
    found.refresh_from_db()
    return found
