"""The list of accounts, their accrued interest, and the terms that are switched on."""

from collections.abc import Sequence
from datetime import date
from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from billing import parameters
from billing.models import Standing
from billing.queries.accounts.balances import totals
from portal.queries.ledger import balances as queries
from portal.queries.ledger.accounts import account_url, terms_on
from portal.queries.names import party_names
from portal.templatetags.figures import number, signed
from portal.web.acting import attempt, posted_version
from portal.web.downloads import csv_download
from portal.web.filters import filter_context
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.ledger.money import bill_area_interest
from settlement.vocabulary import Area, japan_date

# What the form for a new row begins with.
SUGGESTED = {
    parameters.SET_OFF.name: 1,
    parameters.LATE_INTEREST_PERCENT.name: 10,
    parameters.INSTALMENT_PARTS.name: 5,
    parameters.REMINDER_DAYS.name: parameters.USUAL_REMINDER_DAYS,
}


def _filters(request: Request) -> queries.BalanceFilterSet:
    accounts = queries.accounts_for(request.viewer, japan_date(timezone.now()))
    return queries.BalanceFilterSet(request.GET, request.viewer, accounts)


def _state(account: Standing, today: date) -> tuple[str, str]:
    if account.overdue_since:
        return "error", gettext("Days late: %(days)s") % {
            "days": number((today - account.overdue_since).days)
        }
    if account.overdue_payable_yen:
        return "warning", gettext("The operator is overdue")
    if account.receivable_yen or account.payable_yen:
        return "", gettext("Not yet due")
    if account.credit_yen < 0:
        return "warning", gettext("The operator has paid out too much.")
    return ("info", gettext("With credit")) if account.credit_yen else ("success", gettext("Nothing is open"))


def _rows(accounts: Sequence[Standing], today: date) -> list[dict[str, str]]:
    """Ready strings, since a template would take longer over these cells than the queries do."""
    names, rows = party_names(one.party for one in accounts), []
    areas = {area: str(Area(area).label) for area in {one.area for one in accounts}}
    for one in accounts:
        tone, state = _state(one, today)
        rows.append(
            {
                "url": account_url(one.area, one.party),
                "name": names.get(one.party, one.party),
                "about": f"{one.party} · {areas[one.area]}",
                "balance": signed(one.balance_yen),
                "receivable": number(one.receivable_yen),
                "overdue": number(one.overdue_receivable_yen),
                "payable": number(one.payable_yen),
                "credit": number(one.credit_yen),
                "tone": tone,
                "state": state,
            }
        )
    return rows


@allow(*EVERYONE)
def account_list(request: Request) -> HttpResponse:
    filters, today = _filters(request), japan_date(timezone.now())
    page = page_of(request, filters.qs)
    if not request.viewer.areas and not request.GET and page.paginator.count == 1:
        return redirect(account_url(page[0].area, page[0].party))
    context = {
        "page": page,
        "rows": _rows(page, today),
        "totals": totals(filters.qs),
        "bands": queries.bands(queries.total_ageing(filters.qs, today)),
        "today": today,
        **filter_context(filters, ("area", "state", "search") if request.viewer.areas else ("state",)),
    }
    if filters.is_valid() and (search := filters.form.cleaned_data.get("search")):
        unopened = queries.unopened(request.viewer, search)
        context |= {"unopened": unopened, "names": party_names(party for _, party in unopened)}
    return render(request, "ledger/accounts.html", context)


@allow(*EVERYONE)
def balance_csv(request: Request) -> HttpResponseBase:
    return csv_download(
        "balances.csv", queries.balance_table(_filters(request).qs, japan_date(timezone.now()))
    )


@allow(CLERK)
def interest_list(request: Request, area: str) -> HttpResponse:
    if area not in request.viewer.areas:
        raise Http404
    today = japan_date(timezone.now())
    if request.method == "POST":
        with attempt(request):
            actor, version = request.viewer.as_clerk, posted_version(request)
            billed = bill_area_interest(area, version=version, actor=actor, now=timezone.now())
            done = gettext("The interest is billed, and the parties are told. Accounts: %(count)s.")
            messages.success(request, done % {"count": number(len(billed))})
        return redirect("ledger:interest", area)
    interest = queries.area_interest(area, today)
    page = page_of(request, list(interest.accrued.items()))
    context = {"page": page, "area": area, "today": today, "names": party_names(party for party, _ in page)}
    return render(request, "ledger/interest.html", context | {"shown": interest.shown})


@allow(CLERK)
def terms(request: Request) -> HttpResponse:
    today, add = japan_date(timezone.now()), reverse("admin:settlement_parameter_add")

    def links(area: str) -> dict[str, str]:
        return {
            name: f"{add}?{urlencode({'parameter': name, 'area': area, 'value': value, 'valid_from': today})}"
            for name, value in SUGGESTED.items()
        }

    rows = [(terms_on(area, today), links(area)) for area in Area.values if area in request.viewer.areas]
    return render(request, "ledger/terms.html", {"rows": rows, "today": today})
