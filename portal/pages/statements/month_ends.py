"""The month's end: a page with each estimate's workings, and the brief that home pages load."""

from collections.abc import Iterable
from datetime import date

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.calc import month_end as method
from portal.queries.filters import CodeField
from portal.queries.statements.month_ends import (
    MonthEnd,
    month_ends,
    readable_accounts,
    readable_contracts,
    total_of,
)
from portal.web.forms import MonthForm
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of

CONTRACTS_PER_PAGE, ACCOUNTS_IN_BRIEF = 10, 8


class MonthEndForm(MonthForm):
    contract: forms.Field = CodeField(label=_("Contract"), required=False)


def _chosen(request: Request) -> tuple[MonthEndForm, date, list[tuple[str, str]]]:
    today = timezone.localdate()
    form = MonthEndForm(request.GET.dict() | {"month": request.GET.get("month") or f"{today:%Y-%m}"})
    if not form.is_valid():
        return form, today.replace(day=1), []
    month, contract = form.cleaned_data["month"], form.cleaned_data["contract"]
    return form, month, readable_contracts(request.viewer, month, today, contract=contract)


def _ends(request: Request, month: date, contracts: Iterable[tuple[str, str]]) -> list[MonthEnd]:
    today = timezone.localdate()
    return month_ends(month, today, readable_accounts(request.viewer, month, today, contracts))


@allow(*EVERYONE)
def month_end_page(request: Request) -> HttpResponse:
    form, month, contracts = _chosen(request)
    page = page_of(request, contracts, CONTRACTS_PER_PAGE)
    context = {
        "filters": form,
        "month": month,
        "page": page,
        "ends": _ends(request, month, page),
        "look_back": method.LOOK_BACK_DAYS,
        "fewest": method.FEWEST_DAYS,
        "fewest_for_range": method.FEWEST_FOR_RANGE,
    }
    return render(request, "statements/month_end.html", context)


@allow(*EVERYONE)
def month_end_brief(request: Request) -> HttpResponse:
    _form, month, contracts = _chosen(request)
    ends = _ends(request, month, contracts)
    context = {
        "month": month,
        "ends": ends[:ACCOUNTS_IN_BRIEF],
        "more": max(len(ends) - ACCOUNTS_IN_BRIEF, 0),
        "total": total_of(ends) if len(ends) > 1 else None,
    }
    return render(request, "statements/month_end/brief.html", context)
