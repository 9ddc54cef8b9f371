"""The documents of adjustment money, and each side's answer."""

from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from portal.pages.negawatt.answers import DocumentAnswerForm, said
from portal.pages.negawatt.fields import MonthFilter
from portal.queries.negawatt import adjustment_documents as queries
from portal.queries.negawatt.adjustment_money import PriceStandings, worst_standing
from portal.queries.negawatt.adjustment_pdf import adjustment_pdf
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.downloads import download
from portal.web.guards import EVERYONE, RETAILER, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt.adjustment_documents import answer_document


@allow(*EVERYONE)
def document_list(request: Request) -> HttpResponse:
    filters = MonthFilter(request.GET)
    month = filters.cleaned_data["month"] if filters.is_valid() else None
    rows = page_of(request, queries.documents_for(request.user, **({"month": month} if month else {})))
    # A pager that only counts, so that the template cannot reach the rows before redaction.
    page = Paginator(range(rows.paginator.count), rows.paginator.per_page).page(rows.number)
    context = {"filters": filters, "page": page, "rows": queries.document_records(request.viewer, rows)}
    return render(request, "negawatt/adjustments.html", context)


@allow(*EVERYONE)
def document_detail(request: Request, pk: int) -> HttpResponse:
    document = queries.get_document(request.user, pk)
    lines = PriceStandings([document.content.contract]).document_lines(document)
    context = {
        "document": document,
        "content": document.content,
        "lines": lines,
        "price_standing": worst_standing(lines),
        "form": DocumentAnswerForm(),
    }
    return render(request, "negawatt/adjustment.html", context)


@allow(*EVERYONE)
def document_pdf(request: Request, pk: int) -> HttpResponseBase:
    return download(*adjustment_pdf(queries.get_document(request.user, pk)))


@allow(STAFF, RETAILER)
@require_POST
def answer(request: Request, pk: int) -> HttpResponse:
    queries.get_document(request.user, pk)
    with attempt(request, said(request)):
        given = cleaned(DocumentAnswerForm(request.POST))
        answer_document(request.viewer, pk, **given, version=posted_version(request), now=timezone.now())
    return redirect("negawatt:adjustment", pk)
