"""Preparing a batch of transfers, approving it, and downloading its file."""

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import BankAccount, BankAccountState, Batch, BatchState, Payout
from billing.queries.bank_accounts import contract_areas
from billing.queries.payouts import objections, owed_in
from portal.access import visible
from portal.pages.bank.forms import BatchForm, DueByForm, ReasonForm
from portal.queries.bank.batches import batch_file, batches_for, shown_owed
from portal.queries.bank.shown import shown_batch, shown_payout
from portal.queries.names import party_names
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.downloads import download
from portal.web.forms import area_choices, show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.bank import batches as workflow
from settlement.problems import Refused
from settlement.vocabulary import Area, japan_date


@allow(CLERK)
def batch_list(request: Request) -> HttpResponse:
    areas = request.viewer.areas & set().union(*contract_areas().values())
    context = {"page": page_of(request, batches_for(request.user)), "areas": area_choices(areas)}
    return render(request, "bank/batches.html", context)


def _report(request: Request, batch: Batch) -> None:
    about = {"id": batch.pk, "yen": f"{batch.yen:,}", "state": batch.get_state_display()}
    messages.success(request, gettext("Batch %(id)s, of %(yen)s yen: %(state)s.") % about)


@allow(CLERK)
def new_batch(request: Request, area: str) -> HttpResponse:
    if area not in request.viewer.areas:
        raise Http404
    form, ticked = BatchForm(request.POST or None), request.POST.getlist("party")
    if form.is_valid():
        try:
            actor, now, version = request.viewer.as_clerk, timezone.now(), posted_version(request)
            batch = workflow.prepare(
                area, **form.cleaned_data, parties=ticked, actor=actor, now=now, version=version
            )
            _report(request, batch)
            return redirect("bank:batch", batch.pk)
        except Refused as refused:
            show_refusal(form, refused)
    narrowing = DueByForm(request.POST or request.GET)
    due_by = narrowing.cleaned_data["due_by"] if narrowing.is_valid() else None
    owed = list(owed_in(area, due_by).values())
    ready = [one for one in owed if one.bank_account and not one.waiting_batch]
    context = {
        "area": Area(area).label,
        "form": form,
        "narrowing": narrowing,
        "due_by": due_by,
        "shown": shown_owed(area, due_by),
        "ready": ready,
        "ticked": set(ticked) if request.POST else {one.party for one in ready},
        "held": [one for one in owed if one.waiting_batch or not one.bank_account],
        "names": party_names(one.party for one in owed),
    }
    return render(request, "bank/new_batch.html", context)


@allow(CLERK)
def batch_detail(request: Request, pk: int) -> HttpResponse:
    batch = get_object_or_404(batches_for(request.user), pk=pk)
    page = page_of(request, batch.payouts.select_related("bank_account").order_by("party"))
    is_waiting = batch.state == BatchState.WAITING
    changing = BankAccount.objects.filter(
        state=BankAccountState.WAITING, party__in=batch.payouts.values("party")
    )
    context = {
        "batch": batch,
        "shown": shown_batch(batch),
        "page": page,
        "rows": [(payout, shown_payout(payout)) for payout in page],
        "problems": list(objections(batch, japan_date(timezone.now()))) if is_waiting else [],
        "changing": sorted(changing.values_list("party", flat=True)) if is_waiting else [],
        "left_out": sorted(batch.left_out.items()),
        "names": party_names([*(payout.party for payout in page), *batch.left_out]),
        "reason_form": ReasonForm(),
    }
    return render(request, "bank/batch.html", context)


@require_POST
@allow(CLERK)
def act(request: Request, pk: int) -> HttpResponse:
    batch = get_object_or_404(visible(request.user, Batch), pk=pk)
    with attempt(request):
        actor, now, version = request.viewer.as_clerk, timezone.now(), posted_version(request)
        if request.POST.get("action") == "approve":
            workflow.approve(batch, actor=actor, now=now, version=version)
        else:
            workflow.undo(batch, **cleaned(ReasonForm(request.POST)), actor=actor, now=now, version=version)
        _report(request, batch)
    return redirect("bank:batch", pk)


@allow(CLERK)
def file(request: Request, pk: int) -> HttpResponseBase:
    return download(*batch_file(get_object_or_404(visible(request.user, Batch), pk=pk)))


@require_POST
@allow(CLERK)
def take_back(request: Request, pk: int) -> HttpResponse:
    payout = get_object_or_404(visible(request.user, Payout), pk=pk)
    done = gettext("%(yen)s yen is owed to %(party)s again.") % {
        "yen": f"{payout.yen:,}",
        "party": payout.party,
    }
    with attempt(request, done):
        actor, now, version = request.viewer.as_clerk, timezone.now(), posted_version(request)
        workflow.take_back(payout, **cleaned(ReasonForm(request.POST)), actor=actor, now=now, version=version)
    return redirect("bank:batch", payout.batch_id)
