"""An account's page, and recording money, billing interest and reversing an entry there."""

from collections import Counter

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import ConcessionState, Document, Entry
from billing.queries.accounts.state import AccountState, account_on, entries_of, why_irreversible
from billing.queries.accounts.terms import Terms
from portal.access import visible
from portal.pages.billing.early_payments import ask_about_date, asking
from portal.pages.ledger.forms import MoneyForm, ReversalForm
from portal.queries.ledger import accounts as queries
from portal.queries.ledger.balances import bands
from portal.queries.ledger.concessions import concessions_for
from portal.queries.ledger.statements import statements_for
from portal.queries.names import party_names
from portal.templatetags.figures import signed
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.billing.early_payments import EarlyPayment
from portal.workflows.ledger import money as workflow
from settlement.vocabulary import japan_date

STATEMENTS_SHOWN = 3


def _money_form(state: AccountState) -> MoneyForm:
    left: Counter[Document] = Counter()
    for item in state.items:
        left[item.document] += item.yen
    way = workflow.Way.RECEIVED
    if not state.figures.receivable_yen and state.figures.payable_yen:
        way = workflow.Way.PAID_OUT
    initial = {"paid_date": state.day, "way": way}
    return MoneyForm(area=state.area, party=state.party, left=left.items(), initial=initial)


@allow(*EVERYONE)
def account(request: Request, area: str, party: str) -> HttpResponse:
    viewer, today = request.viewer, japan_date(timezone.now())
    queries.require_account(viewer, area, party)
    state, page = account_on(area, party, today), page_of(request, entries_of(area, party).reverse())
    concessions = concessions_for(viewer).filter(area=area, party=party)
    context = {
        "area": area,
        "party": party,
        "name": party_names([party]).get(party, party),
        "today": today,
        "state": state,
        "figures": state.figures,
        "bands": bands(state.ageing),
        "terms": queries.terms_on(area, today),
        "paying": queries.paying_details(party),
        "planned": queries.planned_documents(area, party),
        "page": page,
        "entries": queries.entry_records(viewer, area, page, today),
        "statements": statements_for(viewer)
        .filter(area=area, party=party)
        .defer("content")[:STATEMENTS_SHOWN],
        "is_clerk": area in viewer.areas,
    }
    if area in viewer.areas:
        context |= {
            "shown": queries.shown_account(area, party),
            "shown_interest": queries.shown_interest(state),
            "money_form": _money_form(state),
            "waiting": concessions.filter(state=ConcessionState.REQUESTED),
        }
    return render(request, "ledger/account.html", context)


@allow(*EVERYONE)
def entry_csv(request: Request, area: str, party: str) -> HttpResponseBase:
    queries.require_account(request.viewer, area, party)
    rows = queries.entry_table(request.viewer, area, party, japan_date(timezone.now()))
    return csv_download(f"account-{area}-{party}.csv", rows)


def _report(request: Request, done: str, area: str, party: str) -> None:
    figures = account_on(area, party, japan_date(timezone.now())).figures
    balance = gettext("The balance is now %(yen)s yen.") % {"yen": signed(figures.balance_yen)}
    messages.success(request, f"{done} {balance}")
    if figures.credit_yen > 0:
        credit = gettext("%(yen)s yen meets no bill, and stays on the account as credit.")
        messages.warning(request, credit % {"yen": f"{figures.credit_yen:,}"})


@require_POST
@allow(CLERK)
def record_money(request: Request, area: str, party: str) -> HttpResponse:
    queries.require_account(request.viewer, area, party, as_clerk=True)
    with attempt(request):
        paid = cleaned(MoneyForm(request.POST, area=area, party=party))
        paid |= {"version": posted_version(request), "ask": asking(request, paid["paid_date"])}
        try:
            recorded = workflow.record_money(
                area, party, **paid, actor=request.viewer.as_clerk, now=timezone.now()
            )
        except EarlyPayment as early:
            return ask_about_date(request, early, queries.account_url(area, party))
        _report(request, gettext("%(yen)s yen is recorded.") % {"yen": f"{paid['yen']:,}"}, area, party)
        for note in recorded.notes:
            messages.warning(request, str(note))
    return redirect("ledger:account", area, party)


@require_POST
@allow(CLERK)
def bill_interest(request: Request, area: str, party: str) -> HttpResponse:
    queries.require_account(request.viewer, area, party, as_clerk=True)
    with attempt(request):
        actor, version = request.viewer.as_clerk, posted_version(request)
        workflow.bill_interest(area, party, version=version, actor=actor, now=timezone.now())
        _report(request, gettext("The interest is billed, and the party is told."), area, party)
    return redirect("ledger:account", area, party)


@allow(CLERK)
def reverse_entry(request: Request, pk: int) -> HttpResponse:
    entry = get_object_or_404(visible(request.user, Entry).filter(area__in=request.viewer.areas), pk=pk)
    today = japan_date(timezone.now())
    if request.method == "POST":
        with attempt(request):
            reason, actor = cleaned(ReversalForm(request.POST))["reason"], request.viewer.as_clerk
            workflow.reverse_entry(
                entry, reason=reason, version=posted_version(request), actor=actor, now=timezone.now()
            )
            _report(
                request, gettext("The entry is reversed, and the party is told."), entry.area, entry.party
            )
            return redirect("ledger:account", entry.area, entry.party)
        return redirect("ledger:reverse", pk)
    refusal = why_irreversible(entry, Terms(entry.area), today)
    context = {
        "area": entry.area,
        "party": entry.party,
        "name": party_names([entry.party]).get(entry.party, entry.party),
        "entry": queries.entry_record(request.viewer, entry, today),
        "refusal": refusal and gettext(refusal),
        "booking": getattr(entry, "booking", None),
        "payout": getattr(entry, "payout", None),
        "shown": queries.shown_entry(entry),
        "form": ReversalForm(),
    }
    return render(request, "ledger/reverse.html", context)
