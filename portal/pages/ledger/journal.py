"""The journal, its file, and the names of its accounts."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext

from billing.queries.accounts import journal as books
from portal.queries.ledger.journal import JournalFilterSet, journal_for, last_booking, shown_names
from portal.queries.names import party_names
from portal.web.acting import attempt, posted_version
from portal.web.downloads import csv_download
from portal.web.filters import filter_context
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.ledger import journal as workflow
from settlement.problems import Refused
from settlement.vocabulary import japan_date

PERIODS = {"month", "first_date", "last_date"}


class NamesForm(forms.Form):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for key, account in books.ACCOUNTS.items():
            self.fields[key] = forms.CharField(
                label=gettext(account.label),
                required=False,
                max_length=books.NAME_LENGTH,
                widget=forms.TextInput({"placeholder": account.default}),
            )


def _filters(request: Request) -> JournalFilterSet:
    """Without any period, it is the latest month that has anything booked."""
    params, entries = request.GET.dict(), journal_for(request.viewer)
    if not PERIODS & params.keys():
        today = japan_date(timezone.now())
        params["month"] = f"{last_booking(request.viewer, today) or today:%Y-%m}"
    return JournalFilterSet(params, request.viewer, entries)


@allow(CLERK)
def journal(request: Request) -> HttpResponse:
    filters, names = _filters(request), books.names_of(request.viewer.areas)
    page = page_of(request, books.voucher_rows(filters.qs))
    vouchers, totals = list(books.vouchers(page, names)), books.totals(filters.qs, names)
    chosen = vouchers[0].area if vouchers else filters.form.cleaned_data.get("area")
    context = {
        "page": page,
        "vouchers": vouchers,
        "totals": totals,
        "all_debits": sum(total.debit_yen for total in totals),
        "all_credits": sum(total.credit_yen for total in totals),
        "parties": party_names(voucher.party for voucher in vouchers),
        "names_area": chosen if chosen in names else min(names),
        "has_areas": len(names) > 1,
        **filter_context(filters, ("area", "month", "party", "is_earlier_year")),
    }
    return render(request, "ledger/journal.html", context)


@allow(CLERK)
def journal_csv(request: Request) -> HttpResponseBase:
    with attempt(request):
        entries = _filters(request).rows_or_refuse()
        return csv_download("journal.csv", books.journal_table(entries, request.viewer.areas))
    return redirect("ledger:journal")


@allow(CLERK)
def journal_names(request: Request, area: str) -> HttpResponse:
    if area not in request.viewer.areas:
        raise Http404
    form = NamesForm(request.POST if request.method == "POST" else None, initial=books.names_of([area])[area])
    if form.is_valid():
        names = {key: name for key, name in form.cleaned_data.items() if key in request.POST}
        actor, version = request.viewer.as_clerk, posted_version(request)
        try:
            count = workflow.set_names(area, names, actor=actor, now=timezone.now(), version=version)
        except Refused as refused:
            show_refusal(form, refused)
        else:
            messages.success(request, gettext("Account names changed: %(count)s.") % {"count": count})
            return redirect("ledger:journal-names", area)
    context = {"form": form, "area": area, "areas": sorted(request.viewer.areas), "shown": shown_names(area)}
    return render(request, "ledger/journal_names.html", context)
