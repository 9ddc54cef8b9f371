from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from billing.models import Dispute, DisputeState, Document
from billing.models.disputes import UNDER_DISCUSSION
from billing.operations.disputes import CLERKS_MOVES
from portal.access import Viewer, visible
from portal.pages.billing.forms import DisputeForm, ReplyForm
from portal.queries.names import party_names
from portal.web.forms import show_refusal
from portal.web.guards import EVERYONE, RETAILER, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.billing import disputes as workflow
from settlement.actors import Actor
from settlement.problems import Refused


def waiting(viewer: Viewer) -> int:
    asked = Dispute.objects.filter(state=DisputeState.ASKED, document__area__in=viewer.areas)
    return asked.count() if viewer.areas else 0


def _as_party(viewer: Viewer) -> Actor:
    """Staff and retailers alike may question their party's documents."""
    return Actor(viewer.user.username, viewer.user.pk, parties=viewer.parties)


@allow(*EVERYONE)
def dispute_list(request: Request) -> HttpResponse:
    disputes = visible(request.user, Dispute).select_related("document").defer("document__content")
    only_open = request.GET.get("show") == "open"
    if only_open:
        disputes = disputes.filter(state__in=UNDER_DISCUSSION)
    page = page_of(request, disputes.order_by("-pk"))
    context = {"page": page, "only_open": only_open, "names": party_names(d.document.party for d in page)}
    return render(request, "billing/disputes.html", context)


@allow(STAFF, RETAILER)
def new_dispute(request: Request, pk: int) -> HttpResponse:
    document = get_object_or_404(visible(request.user, Document), pk=pk, party__in=request.viewer.parties)
    form = DisputeForm(request.POST or None, content=document.printed, initial=request.GET.dict())
    if form.is_valid():
        try:
            opened = workflow.open_dispute(
                document, **form.cleaned_data, actor=_as_party(request.viewer), now=timezone.now()
            )
            return redirect("billing:dispute", opened.pk)
        except Refused as refused:
            show_refusal(form, refused)
    return render(request, "billing/new_dispute.html", {"document": document, "form": form})


def _explanation(found: Dispute) -> str:
    """The page that explains the day or slot in question."""
    where = [found.document.billing.run_id, found.document.contract, found.date]
    if found.slot:
        return reverse("statements:explain-slot", args=[*where, found.slot])
    return reverse("statements:explain-day", args=where) if found.date else ""


@allow(*EVERYONE)
def dispute(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(
        visible(request.user, Dispute).select_related("document__billing", "case"), pk=pk
    )
    document, viewer, form = found.document, request.viewer, ReplyForm(request.POST or None)
    if form.is_valid():
        actor = viewer.as_clerk if form.cleaned_data["state"] in CLERKS_MOVES else _as_party(viewer)
        try:
            workflow.reply(found, **form.cleaned_data, actor=actor, now=timezone.now())
            return redirect("billing:dispute", pk)
        except Refused as refused:
            show_refusal(form, refused)
            found.refresh_from_db()
    later = visible(request.user, Document).filter(
        area=document.area, month=document.month, party=document.party, contract=document.contract
    )
    context = {
        "dispute": found,
        "document": document,
        "line": next(line for line in document.printed.lines if line.tax_rate == found.tax_rate),
        "slot_url": _explanation(found) if document.printed.after.kwh else "",
        "thread": found.messages.order_by("pk"),
        "corrections": later.filter(billing__sequence__gt=document.billing.sequence).order_by("serial"),
        "form": form,
        "is_clerk": document.area in viewer.areas,
        "is_addressee": document.party in viewer.parties,
    }
    return render(request, "billing/dispute.html", context)
