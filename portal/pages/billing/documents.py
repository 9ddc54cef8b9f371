"""The list of documents with its CSV and ZIP, and each document's page and PDF."""

from typing import TYPE_CHECKING

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from billing.models import Document, OutsideBill
from billing.queries.accounts.documents import settling_of
from billing.queries.document_lists import document_table, search
from billing.queries.documents import balances, is_intact, unsettled
from portal.access import visible
from portal.pages.billing.forms import DocumentFilters, PaidForm, PaymentForm
from portal.queries.billing import documents as queries
from portal.queries.billing.disputes import dispute_records, disputes_for
from portal.queries.billing.labels import BASES
from portal.queries.billing.replacements import last_replacements, needs_replacing, version_file
from portal.queries.billing.timeline import areas_of
from portal.queries.names import party_names
from portal.web.acting import attempt
from portal.web.downloads import csv_download, download
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import annotated_page_of, sort
from portal.web.replacements import replacement_context
from settlement.vocabulary import japan_date

if TYPE_CHECKING:
    from billing.queries.documents import Balanced

SORTABLE = {
    "number": "pk",
    "month": "month",
    "contract": "contract",
    "due": "due_date",
    "amount": "owed_yen",
    "outstanding": "outstanding_yen",
}


def _filtered(request: Request) -> tuple["QuerySet[Balanced]", DocumentFilters]:
    """Returns the documents that match the request's filters, and the filters' form."""
    filters = DocumentFilters(request.GET, areas=areas_of(request.viewer))
    documents = queries.documents_for(request.user)
    if not filters.is_valid():
        return documents.none(), filters
    return search(documents, **filters.cleaned_data, today=japan_date(timezone.now())), filters


@allow(*EVERYONE)
def document_list(request: Request) -> HttpResponse:
    documents, filters = _filtered(request)
    rows, sorted_by = sort(
        request, documents.select_related("outside_bill").defer("content"), SORTABLE, "-number"
    )
    page, today = annotated_page_of(request, rows), japan_date(timezone.now())
    context = {
        "page": page,
        "filters": filters,
        "sorted_by": sorted_by,
        "today": today,
        "names": party_names(document.party for document in page),
        "balances": balances(documents, today),
        "replaced": last_replacements(page),
        "fits_zip": page.paginator.count <= queries.MAX_IN_ZIP,
        "versions": {document.pk: queries.shown_document(document).version for document in page},
        "has_outside_bills": visible(request.user, OutsideBill).filter(until=None).exists(),
        "can_pay": documents.filter(unsettled(), area__in=request.viewer.areas).exists(),
        "pay_form": PaidForm(initial={"paid_date": today}),
    }
    return render(request, "billing/documents.html", context)


@allow(*EVERYONE)
def document_csv(request: Request) -> HttpResponseBase:
    return csv_download("documents.csv", document_table(_filtered(request)[0]))


@allow(*EVERYONE)
def document_zip(request: Request) -> HttpResponseBase:
    documents = _filtered(request)[0]
    with attempt(request):
        return download("documents.zip", queries.zip_of(documents))
    return back_to_list(request)


def back_to_list(request: Request) -> HttpResponse:
    return redirect(f"{reverse('billing:documents')}?{request.GET.urlencode()}")


@allow(*EVERYONE)
def document_detail(request: Request, pk: int) -> HttpResponse:
    document = get_object_or_404(queries.documents_for(request.user).select_related("billing"), pk=pk)
    today, outstanding = japan_date(timezone.now()), document.outstanding_yen  # type: ignore[attr-defined]
    same_month = queries.same_contract_and_month(request.user, document)
    context = {
        "document": document,
        "content": document.printed,
        **replacement_context(document, reverse("billing:document-pdf", args=[pk])),
        "is_outdated": document.area in request.viewer.areas and needs_replacing(document),
        "basis_names": BASES,
        "today": today,
        "payable": abs(document.owed_yen),
        "has_figures": document.printed.after.kwh > 0,
        "is_intact": is_intact(document),
        "unconfirmed_kwh": queries.unconfirmed_behind(document),
        "is_clerk": document.area in request.viewer.areas,
        "is_addressee": document.party in request.viewer.parties,
        "related": same_month,
        "correction": same_month.filter(corrects=document).first(),
        "payments": [
            (payment, queries.shown_payment(payment)) for payment in document.payments.order_by("pk")
        ],
        "settling": settling_of(document),
        "open_parts": document.open_parts.order_by("is_interest", "due_date"),
        "disputes": dispute_records(
            request.viewer, disputes_for(request.user).filter(document=document).order_by("pk")
        ),
        "pay_form": PaymentForm(
            initial={"paid_date": today, "yen": outstanding, "seen_outstanding": outstanding}
        ),
    }
    return render(request, "billing/document.html", context)


@allow(*EVERYONE)
def document_pdf(request: Request, pk: int) -> HttpResponseBase:
    document = get_object_or_404(visible(request.user, Document), pk=pk)
    return download(*version_file(document, request.GET.get("replacement")))
