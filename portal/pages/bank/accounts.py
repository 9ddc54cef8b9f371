"""The parties' payer codes and bank accounts, and a second clerk's decision on a change."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import BankAccount, BankAccountState
from portal.access import visible
from portal.pages.bank.forms import DetailsForm, ReasonForm
from portal.queries.bank.accounts import parties_of, with_accounts
from portal.queries.bank.shown import shown_account
from portal.queries.dependants import Confirmation
from portal.queries.master.versions import shown_version
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.bank import accounts as workflow
from settlement.problems import Refused


@allow(*EVERYONE)
def account_list(request: Request) -> HttpResponse:
    search = request.GET.get("search", "")
    page = page_of(request, parties_of(request.viewer, search))
    return render(
        request, "bank/accounts.html", {"page": page, "rows": with_accounts(page), "search": search}
    )


@allow(*EVERYONE)
def account_detail(request: Request, party: str) -> HttpResponse:
    history = visible(request.user, BankAccount).filter(party=party).order_by("-pk")
    # A party that has been withdrawn keeps its page, so that the end of its account can be decided.
    row = parties_of(request.viewer).filter(party=party).first()
    if not (row or history.exists()):
        raise Http404
    waiting = history.filter(state=BankAccountState.WAITING).select_related("requested_by").first()
    context = {
        "code": party,
        "party": row,
        "in_use": history.filter(state=BankAccountState.IN_USE).first(),
        "waiting": waiting,
        "shown": waiting and shown_account(waiting),
        "page": page_of(request, history.select_related("requested_by", "approved_by")),
        "is_clerk": bool(request.viewer.areas),
        "reason_form": ReasonForm(),
    }
    return render(request, "bank/account.html", context)


@allow(CLERK)
def change(request: Request, party: str) -> HttpResponse:
    row = get_object_or_404(parties_of(request.viewer), party=party)
    form = DetailsForm(request.POST or None, initial=vars(row))
    if form.is_valid():
        try:
            actor, version = request.viewer.as_clerk, posted_version(request)
            outcome = workflow.enter(row, form.cleaned_data, actor=actor, now=timezone.now(), version=version)
            unchanged = gettext("Nothing was saved, since the row is as it was.")
            messages.success(request, gettext("The bank details are saved.") if outcome.change else unchanged)
            for note in outcome.notes:
                messages.info(request, str(note))
            return redirect("bank:account", party)
        except Refused as refused:
            show_refusal(form, refused)
    context = {"party": row, "form": form, "shown": Confirmation(shown_version(row))}
    return render(request, "bank/change_account.html", context)


@require_POST
@allow(CLERK)
def decide(request: Request, pk: int) -> HttpResponse:
    account = get_object_or_404(visible(request.user, BankAccount), pk=pk)
    with attempt(request):
        actor, now, version = request.viewer.as_clerk, timezone.now(), posted_version(request)
        if request.POST.get("action") == "approve":
            workflow.approve(account, actor=actor, now=now, version=version)
            messages.success(request, gettext("The change is approved, and the party is told."))
        else:
            workflow.reject(
                account, **cleaned(ReasonForm(request.POST)), actor=actor, now=now, version=version
            )
            messages.success(request, gettext("The change is rejected, and the party is told."))
    return redirect("bank:account", account.party)
