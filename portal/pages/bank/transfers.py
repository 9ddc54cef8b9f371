"""The transfers that the bank's files brought, and the work list among them."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import Standing, Transfer, TransferState
from portal.access import visible
from portal.pages.bank.forms import AssignmentForm, ReasonForm
from portal.queries.bank import transfers as queries
from portal.queries.bank.shown import shown_transfer
from portal.queries.names import party_names
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.filters import filter_context
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.bank import transfers as workflow


@allow(CLERK)
def transfer_list(request: Request) -> HttpResponse:
    filters = queries.TransferFilter(request.GET, request.viewer)
    page = page_of(request, filters.qs)
    context = filter_context(filters, ("search", "first_date", "last_date"), hidden=["state"]) | {
        "page": page,
        "state": request.GET.get("state", ""),
        "waiting": visible(request.user, Transfer).filter(state=TransferState.WAITING).count(),
        "names": party_names(transfer.party for transfer in page),
    }
    return render(request, "bank/transfers.html", context)


@allow(CLERK)
def transfer_detail(request: Request, pk: int) -> HttpResponse:
    transfers, viewer = visible(request.user, Transfer), request.viewer
    transfer = get_object_or_404(transfers, pk=pk)
    is_assignable = transfer.state == TransferState.WAITING and not transfer.is_cancellation
    hints = queries.documents_of_amount(viewer, transfer) if is_assignable else []
    proposed = {"account": f"{transfer.area} {transfer.party}"}
    context = {
        "transfer": transfer,
        "shown": shown_transfer(transfer),
        "counterpart": (transfers.filter(cancels=pk) | transfers.filter(pk=transfer.cancels_id or 0)).first(),
        "lines": queries.lines_of(viewer, transfer),
        "hints": hints,
        "has_account": Standing.objects.filter(area=transfer.area, party=transfer.party).exists(),
        "by_hand": queries.like_by_hand(viewer, transfer) if is_assignable else [],
        "names": party_names([transfer.party, *(hint.party for hint in hints)]),
        "form": AssignmentForm(viewer=viewer, initial=proposed) if is_assignable else None,
        "reason_form": ReasonForm(),
    }
    return render(request, "bank/transfer.html", context)


def _carry_out(request: Request, transfer: Transfer) -> None:
    actor, now, version = request.viewer.as_clerk, timezone.now(), posted_version(request)
    match request.POST.get("action"):
        case "assign":
            chosen = cleaned(AssignmentForm(request.POST, viewer=request.viewer))
            area, party = chosen.pop("account").split()
            workflow.assign(transfer, area=area, party=party, **chosen, actor=actor, now=now, version=version)
        case "confirm":
            workflow.confirm_cancellation(transfer, actor=actor, now=now, version=version)
        case action:
            write = workflow.undo if action == "undo" else workflow.set_aside
            write(transfer, **cleaned(ReasonForm(request.POST)), actor=actor, now=now, version=version)


@require_POST
@allow(CLERK)
def act(request: Request, pk: int) -> HttpResponse:
    transfers = visible(request.user, Transfer)
    transfer = get_object_or_404(transfers, pk=pk)
    with attempt(request):
        _carry_out(request, transfer)
        about = {"id": pk, "yen": f"{transfer.yen:,}", "state": transfer.get_state_display()}
        messages.success(request, gettext("Transfer %(id)s, of %(yen)s yen: %(state)s.") % about)
    return redirect("bank:transfer", pk) if transfers.filter(pk=pk).exists() else redirect("bank:transfers")
