"""The list of disputes, questioning a document, and the exchange that follows."""

from typing import Any

from django.core.paginator import Page
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from billing.models import Dispute
from billing.models.disputes import UNDER_DISCUSSION
from portal.access import visible
from portal.pages.billing.forms import DisputeForm, ReplyForm
from portal.queries.billing import disputes as queries
from portal.queries.billing.documents import same_contract_and_month
from portal.queries.names import party_names
from portal.web.forms import show_refusal
from portal.web.guards import EVERYONE, RETAILER, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.billing import disputes as workflow
from settlement.problems import Refused


@allow(*EVERYONE)
def dispute_list(request: Request) -> HttpResponse:
    disputes = queries.disputes_for(request.user)
    only_open = request.GET.get("show") == "open"
    if only_open:
        disputes = disputes.filter(state__in=UNDER_DISCUSSION)
    rows: Page[Any] = page_of(request, disputes)
    page = Page(queries.dispute_records(request.viewer, rows), rows.number, rows.paginator)
    context = {
        "page": page,
        "only_open": only_open,
        "names": party_names(dispute.document.party for dispute in page),
    }
    return render(request, "billing/disputes.html", context)


@allow(STAFF, RETAILER)
def new_dispute(request: Request, pk: int) -> HttpResponse:
    document = get_object_or_404(queries.disputable_documents(request.user), pk=pk)
    form = DisputeForm(request.POST or None, content=document.printed, initial=request.GET.dict())
    if form.is_valid():
        try:
            opened = workflow.open_dispute(
                document,
                **form.cleaned_data,
                actor=workflow.dispute_actor(request.viewer),
                now=timezone.now(),
            )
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


@allow(*EVERYONE)
def dispute_detail(request: Request, pk: int) -> HttpResponse:
    dispute = get_object_or_404(
        visible(request.user, Dispute).select_related("document__billing", "case"), pk=pk
    )
    document, viewer, form = dispute.document, request.viewer, ReplyForm(request.POST or None)
    if form.is_valid():
        actor = workflow.dispute_actor(viewer)
        try:
            workflow.reply(dispute, **form.cleaned_data, actor=actor, now=timezone.now())
            return redirect("billing:dispute", pk)
        except Refused as refused:
            show_refusal(form, refused)
            dispute.refresh_from_db()
    same_month = same_contract_and_month(request.user, document)
    context = {
        "dispute": queries.dispute_record(viewer, dispute),
        "document": document,
        "line": next(line for line in document.printed.lines if line.tax_rate == dispute.tax_rate),
        "slot_url": _explanation_url(dispute) if document.printed.after.kwh else "",
        "thread": dispute.messages.order_by("pk"),
        "corrections": same_month.filter(billing__sequence__gt=document.billing.sequence),
        "form": form,
        "is_clerk": document.area in viewer.areas,
        "is_addressee": document.party in viewer.parties,
    }
    return render(request, "billing/dispute.html", context)
