"""The list of disputes, questioning a document, and the exchange that follows."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Page
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import Dispute, DisputeState
from billing.models.disputes import UNDER_DISCUSSION
from billing.queries.disputes import case_holding, later_corrections
from portal.access import visible
from portal.pages.billing.forms import DisputeForm, EndingForm, ReplyForm
from portal.queries.billing import disputes as queries
from portal.queries.names import party_names
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, EVERYONE, RETAILER, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.billing import disputes as workflow
from settlement.problems import Refused


@allow(*EVERYONE)
def dispute_list(request: Request) -> HttpResponse:
    disputes = queries.disputes_for(request.user)
    show = request.GET.get("show")
    if show == "open":
        disputes = disputes.filter(state__in=UNDER_DISCUSSION)
    elif show == "waiting":
        disputes = disputes.filter(state=DisputeState.UPHELD, outcome="")
    rows: Page[Any] = page_of(request, disputes)
    page = Page(queries.dispute_records(request.viewer, rows), rows.number, rows.paginator)
    context = {
        "page": page,
        "show": show if show in ("open", "waiting") else "",
        "names": party_names(dispute.document.party for dispute in page),
    }
    return render(request, "billing/disputes.html", context)


def _report(request: Request, dispute: Dispute, placed: workflow.Placed | None = None) -> None:
    """Says how a dispute stands after a write, and what became of its case."""
    state = queries.STATUS_LABELS[dispute.status]
    sentences = [gettext("Dispute %(id)s: %(state)s.") % {"id": dispute.pk, "state": state}]
    if placed:
        if placed.is_new:
            message = gettext("Case %(case)s is opened for it.")
        elif placed.has_lapsed:
            message = gettext("It has joined case %(case)s, whose request for approval has lapsed.")
        else:
            message = gettext("It has joined case %(case)s.")
        sentences.append(message % {"case": placed.case.pk})
    messages.success(request, " ".join(sentences))


@allow(STAFF, RETAILER)
def new_dispute(request: Request, pk: int) -> HttpResponse:
    document = get_object_or_404(queries.disputable_documents(request.user), pk=pk)
    form = DisputeForm(request.POST or None, content=document.printed, initial=request.GET.dict())
    if form.is_valid():
        try:
            opened = workflow.open_dispute(
                document,
                **form.cleaned_data,
                actor=request.viewer.in_all_roles,
                now=timezone.now(),
            )
            _report(request, opened)
            return redirect("billing:dispute", opened.pk)
        except Refused as refused:
            show_refusal(form, refused)
    return render(request, "billing/new_dispute.html", {"document": document, "form": form})


def _explanation_url(dispute: Dispute) -> str:
    """Returns the address that explains the disputed day or slot, or "" if the dispute names neither."""
    where = [dispute.document.billing.run_id, dispute.document.contract, dispute.date]
    if dispute.slot:
        return reverse("statements:explain-slot", args=[*where, dispute.slot])
    return reverse("statements:explain-day", args=where) if dispute.date else ""


def _dispute(request: Request, pk: int) -> Dispute:
    return get_object_or_404(
        visible(request.user, Dispute).select_related("document__billing", "case"), pk=pk
    )


def _by(request: Request) -> dict[str, Any]:
    actor = request.viewer.in_all_roles
    return {"actor": actor, "now": timezone.now(), "version": posted_version(request)}


@allow(*EVERYONE)
def dispute_detail(request: Request, pk: int) -> HttpResponse:
    dispute = _dispute(request, pk)
    if request.method == "POST":
        with attempt(request):
            _report(
                request, dispute, workflow.reply(dispute, **cleaned(ReplyForm(request.POST)), **_by(request))
            )
        return redirect("billing:dispute", pk)
    document, viewer = dispute.document, request.viewer
    record, later = queries.dispute_record(viewer, dispute), list(later_corrections(dispute))
    is_clerk = document.area in viewer.areas
    context = {
        "dispute": record,
        "document": document,
        "line": next(line for line in document.printed.lines if line.tax_rate == dispute.tax_rate),
        "slot_url": _explanation_url(dispute) if document.printed.after.kwh else "",
        "thread": dispute.messages.order_by("pk"),
        "other_corrections": [one for one in later if one not in record.corrections],
        "holding": case_holding(document.area, document.month) if is_clerk else None,
        "form": ReplyForm(),
        "ending_form": EndingForm(corrections=later),
        "is_clerk": is_clerk,
        "is_addressee": document.party in viewer.parties,
    }
    return render(request, "billing/dispute.html", context)


@require_POST
@allow(CLERK)
def end_dispute(request: Request, pk: int) -> HttpResponse:
    dispute = _dispute(request, pk)
    with attempt(request):
        ending = cleaned(EndingForm(request.POST, corrections=later_corrections(dispute)))
        workflow.end_dispute(dispute, **ending, **_by(request))
        _report(request, dispute)
    return redirect("billing:dispute", pk)


@require_POST
@allow(CLERK)
def put_into_case(request: Request, pk: int) -> HttpResponse:
    dispute = _dispute(request, pk)
    with attempt(request):
        _report(request, dispute, workflow.put_into_case(dispute, **_by(request)))
    return redirect("billing:dispute", pk)
