from typing import TYPE_CHECKING

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.views.decorators.http import require_POST

from billing.models import Dispute, Document, Payment
from billing.queries import documents as queries
from billing.queries.document_lists import archive, document_table, search
from portal.access import visible
from portal.pages.billing.acting import attempt, cleaned
from portal.pages.billing.forms import DocumentFilters, PayInFullForm, PaymentForm
from portal.pages.billing.timeline import areas_of
from portal.queries.names import party_names
from portal.web.downloads import csv_download, download
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of, sort
from portal.workflows.billing import bills as workflow
from settlement.problems import Refused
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
MAX_IN_ZIP = 4000  # More than a large area's month.


def _filtered(request: Request) -> tuple["QuerySet[Balanced]", DocumentFilters]:
    """The page, the CSV and the ZIP all hold the same documents."""
    filters = DocumentFilters(request.GET, areas=areas_of(request.viewer))
    documents = queries.with_balance(visible(request.user, Document))
    if not filters.is_valid():
        return documents.none(), filters
    return search(documents, **filters.cleaned_data, today=japan_date(timezone.now())), filters


@allow(*EVERYONE)
def document_list(request: Request) -> HttpResponse:
    documents, filters = _filtered(request)
    rows, sorted_by = sort(request, documents.defer("content"), SORTABLE, "-number")
    page, today = page_of(request, rows), japan_date(timezone.now())
    context = {
        "page": page,
        "filters": filters,
        "sorted_by": sorted_by,
        "today": today,
        "names": party_names(document.party for document in page),
        "balances": queries.balances(documents, today),
        "fits_zip": page.paginator.count <= MAX_IN_ZIP,
        "can_pay": documents.filter(outstanding_yen__gt=0, area__in=request.viewer.areas).exists(),
        "pay_form": PayInFullForm(initial={"paid_date": today}),
    }
    return render(request, "billing/documents.html", context)


@allow(*EVERYONE)
def document_csv(request: Request) -> HttpResponseBase:
    return csv_download("documents.csv", document_table(_filtered(request)[0]))


@allow(*EVERYONE)
def document_zip(request: Request) -> HttpResponseBase:
    documents = _filtered(request)[0]
    with attempt(request):
        if documents.count() > MAX_IN_ZIP:
            raise Refused.because(gettext_noop("A ZIP holds at most %(count)s documents."), count=MAX_IN_ZIP)
        return download("documents.zip", archive(documents))
    return _back_to_list(request)


def _back_to_list(request: Request) -> HttpResponse:
    return redirect(f"{reverse('billing:documents')}?{request.GET.urlencode()}")


@allow(*EVERYONE)
def document(request: Request, pk: int) -> HttpResponse:
    documents = queries.with_balance(visible(request.user, Document))
    found = get_object_or_404(documents.select_related("billing"), pk=pk)
    today, left = japan_date(timezone.now()), found.outstanding_yen  # type: ignore[attr-defined]
    same_month = documents.filter(
        area=found.area, month=found.month, contract=found.contract, party=found.party
    )
    context = {
        "document": found,
        "content": found.printed,
        "today": today,
        "payable": abs(found.owed_yen),
        "has_figures": found.printed.after.kwh > 0,
        "is_intact": queries.is_intact(found),
        "is_clerk": found.area in request.viewer.areas,
        "is_addressee": found.party in request.viewer.parties,
        "related": same_month.defer("content").order_by("serial"),
        "correction": same_month.filter(corrects=found).first(),
        "payments": found.payments.select_related("recorded_by").order_by("pk"),
        "disputes": visible(request.user, Dispute).filter(document=found).order_by("pk"),
        "pay_form": PaymentForm(initial={"paid_date": today, "yen": left, "seen_outstanding": left}),
    }
    return render(request, "billing/document.html", context)


@allow(*EVERYONE)
def document_pdf(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(visible(request.user, Document), pk=pk)
    return download(f"{found.number}.pdf", queries.pdf_of(found))


@require_POST
@allow(CLERK)
def pay(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible(request.user, Document), pk=pk)
    with attempt(request, gettext("The payment is recorded.")):
        payment = cleaned(PaymentForm(request.POST))
        workflow.record_payments([found], **payment, actor=request.viewer.as_clerk, now=timezone.now())
    return redirect("billing:document", pk)


@require_POST
@allow(CLERK)
def pay_in_full(request: Request) -> HttpResponse:
    ticked = [pk for pk in request.POST.getlist("document") if pk.isascii() and pk.isdigit() and len(pk) < 18]
    chosen = list(visible(request.user, Document).filter(pk__in=ticked).defer("content"))
    with attempt(request, gettext("Documents recorded as paid: %(count)s.") % {"count": len(chosen)}):
        if not chosen:
            raise Refused.because(gettext_noop("Tick the documents that were paid."))
        payment = cleaned(PayInFullForm(request.POST))
        workflow.record_payments(chosen, **payment, actor=request.viewer.as_clerk, now=timezone.now())
    return _back_to_list(request)


@require_POST
@allow(CLERK)
def cancel_payment(request: Request, pk: int) -> HttpResponse:
    payment = get_object_or_404(visible(request.user, Payment), pk=pk)
    with attempt(request, gettext("The payment is cancelled.")):
        workflow.cancel_payment(payment, actor=request.viewer.as_clerk, now=timezone.now())
    return redirect("billing:document", payment.document_id)
