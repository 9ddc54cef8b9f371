"""Asking for an instalment plan or a write-off, and the second clerk's queue."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import Concession, Document
from portal.pages.ledger.forms import PartsForm, PlanForm, RemarkForm, WriteOffForm
from portal.queries.billing.documents import get_clerks_document
from portal.queries.ledger import concessions as queries
from portal.queries.ledger.accounts import shown_account, terms_on
from portal.queries.names import party_names
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.filters import filter_context
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.ledger import concessions as workflow
from settlement.problems import Refused
from settlement.vocabulary import japan_date


def _by(request: Request) -> dict[str, Any]:
    return {"version": posted_version(request), "actor": request.viewer.as_clerk, "now": timezone.now()}


def _about(document: Document) -> dict[str, Any]:
    return {
        "document": document,
        "area": document.area,
        "party": document.party,
        "name": party_names([document.party]).get(document.party, document.party),
    }


def _requested(request: Request, concession: Concession) -> HttpResponse:
    messages.success(request, gettext("It now awaits a second clerk's approval."))
    return redirect("ledger:concession", concession.pk)


@allow(CLERK)
def new_plan(request: Request, pk: int) -> HttpResponse:
    document, now = get_clerks_document(request.viewer, pk), timezone.now()
    if request.method == "POST":
        with attempt(request):
            concession = workflow.request_instalments(
                document, **cleaned(PlanForm(request.POST)), **_by(request)
            )
            return _requested(request, concession)
        return redirect(request.get_full_path())
    most = terms_on(document.area, japan_date(now)).most_parts
    choosing = PartsForm(request.GET if "parts" in request.GET else {"parts": most})
    choosing.fields["parts"].widget.attrs.update(min=2, max=most)
    context = _about(document) | {"most": most, "filters": choosing}
    if choosing.is_valid():
        try:
            context["plan"] = workflow.preview_plan(document, choosing.cleaned_data["parts"], now=now)
        except Refused as refused:
            context["refusal"] = str(refused)
        context |= {
            "form": PlanForm(initial=choosing.cleaned_data),
            "shown": shown_account(document.area, document.party),
        }
    return render(request, "ledger/new_plan.html", context)


@allow(CLERK)
def new_write_off(request: Request, pk: int) -> HttpResponse:
    document = get_clerks_document(request.viewer, pk)
    if request.method == "POST":
        with attempt(request):
            concession = workflow.request_write_off(
                document, **cleaned(WriteOffForm(request.POST)), **_by(request)
            )
            return _requested(request, concession)
        return redirect("ledger:new-write-off", pk)
    left = queries.left_on(document)
    context = {
        "left": left,
        "form": WriteOffForm(initial={"yen": left}),
        "shown": shown_account(document.area, document.party),
    }
    return render(request, "ledger/new_write_off.html", _about(document) | context)


@allow(CLERK)
def concession_list(request: Request) -> HttpResponse:
    filters = queries.ConcessionFilterSet(
        request.GET, request.viewer, queries.concessions_for(request.viewer)
    )
    page = page_of(request, queries.waiting_first(filters.qs))
    context = {"page": page, "names": party_names(row.party for row in page)}
    return render(
        request, "ledger/concessions.html", context | filter_context(filters, ("area", "kind", "state"))
    )


def _closing(request: Request, concession: Concession) -> str:
    if concession.approved_at:
        return gettext("Undo the approval")
    return (
        gettext("Take the request back")
        if concession.requested_by == request.user
        else gettext("Send it back")
    )


@allow(CLERK)
def concession_detail(request: Request, pk: int) -> HttpResponse:
    concession = get_object_or_404(queries.concessions_for(request.viewer), pk=pk)
    context = {
        "concession": concession,
        "schedule": queries.parts_of(concession),
        "shown": queries.shown_concession(concession),
        "form": RemarkForm(),
        "closing": _closing(request, concession),
    }
    return render(request, "ledger/concession.html", _about(concession.document) | context)


@require_POST
@allow(CLERK)
def decide(request: Request, pk: int) -> HttpResponse:
    concession = get_object_or_404(queries.concessions_for(request.viewer), pk=pk)
    match request.POST.get("action"):
        case "approve":
            with attempt(request, gettext("It is approved and on the account, and the party is told.")):
                workflow.approve(concession, **_by(request))
        case "undo":
            with attempt(request, gettext("It is undone, and the party is told.")):
                workflow.undo(concession, **cleaned(RemarkForm(request.POST)), **_by(request))
        case _:
            with attempt(request, gettext("The request is closed. Nothing reached the account.")):
                workflow.send_back(concession, **cleaned(RemarkForm(request.POST)), **_by(request))
    return redirect("ledger:concession", pk)
