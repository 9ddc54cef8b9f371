"""An aggregator's customers, and their monthly statements."""

from dataclasses import replace
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from negawatt.formats.customers import CustomerRow, read_pasted, read_upload
from negawatt.models import Event
from negawatt.queries.customers import CustomerBook, contracts_of, site_names
from portal.pages.negawatt.dates import chosen_month, today
from portal.pages.negawatt.fields import MonthFilter
from portal.queries.names import party_names
from portal.queries.negawatt import customer_files as files
from portal.queries.negawatt import customers as queries
from portal.web.acting import MAX_SHOWN, attempt, posted_version
from portal.web.downloads import csv_download, download
from portal.web.forms import DayField, posted_ids
from portal.web.guards import STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt.customers import remove_terms, save_customers
from settlement.problems import Refused

COLUMN_LABELS = {
    "customer": _("Customer"),
    "name": _("Name"),
    "supply_point": _("Site"),
    "yen_per_kwh": _("Rate in yen per kWh"),
    "valid_from": _("First day"),
}


class CustomersForm(forms.Form):
    text = forms.CharField(
        label=_("Paste a table"),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 6, "placeholder": "C001,○○株式会社,0300000000000000000001,20.00"}),
        help_text=_(
            "A row has the customer's code, its name, a supply point number and the rate in yen per kWh "
            "without tax. A blank cell changes nothing. Copy from Excel, or separate the cells with commas."
        ),
    )
    file = forms.FileField(label=_("Or a CSV or Excel file"), required=False)
    valid_from = DayField(
        label=_("First day"),
        help_text=_("Of these sites and rates, unless a row has its own in a fifth cell."),
    )

    def clean(self) -> None:
        if bool(self.cleaned_data.get("text", "").strip()) == bool(self.cleaned_data.get("file")):
            raise forms.ValidationError(_("Either paste a table or choose a file."))

    def rows(self) -> list[CustomerRow]:
        file, first = self.cleaned_data["file"], self.cleaned_data["valid_from"]
        if file:
            return read_upload(file.name, file.chunks(), first)
        return read_pasted(gettext("Pasted table"), self.cleaned_data["text"], first)


@allow(STAFF)
def own_customers(request: Request) -> HttpResponse:
    if not (parties := queries.own_aggregators(request.viewer)):
        raise Http404
    return _customers(request, parties[0])


@allow(STAFF)
def customer_list(request: Request, party: str) -> HttpResponse:
    queries.own_party(request.user, party)
    if request.method != "POST":
        return _customers(request, party)
    form = CustomersForm(request.POST, request.FILES)
    if not form.is_valid():
        return _customers(request, party, form)
    try:
        saved = save_customers(
            party,
            form.rows(),
            version=posted_version(request),
            actor=request.viewer.as_staff,
            now=timezone.now(),
        )
    except Refused as refused:
        problems = [
            replace(one, column=str(COLUMN_LABELS.get(one.column, one.column))) for one in refused.problems
        ]
        return _customers(request, party, form, problems=problems)
    if any(saved):
        message = gettext("Stored. Names: %(customers)s, sites: %(sites)s, rates: %(rates)s.")
        messages.success(request, message % saved._asdict())
    else:
        messages.info(request, gettext("All of this was stored already."))
    return redirect("negawatt:customers", party)


def _customers(request: Request, party: str, form: CustomersForm | None = None, **more: Any) -> HttpResponse:
    book, day = CustomerBook(party), today()
    overview = queries.overview(book, day)
    first = day if book.customers else max(overview.first_date or day, date(2000, 1, 1))
    context = more | {
        "party": party,
        "parties": party_names(queries.own_aggregators(request.viewer)),
        "month": chosen_month(request, Event.objects.filter(party=party, date__lt=day), "date"),
        "form": form or CustomersForm(initial={"valid_from": request.GET.get("valid_from", first)}),
        "shown": queries.shown_book(book),
        "page": page_of(request, overview.customers),
        "unassigned": overview.unassigned[:MAX_SHOWN],
        "unassigned_count": len(overview.unassigned),
        "unpriced": sum(row.sen_per_kwh is None and row.sites > 0 for row in overview.customers),
    }
    return render(request, "negawatt/customers/list.html", context)


@allow(STAFF)
def customers_csv(request: Request, party: str) -> HttpResponseBase:
    return csv_download(*queries.book_file(request.user, party, today()))


@allow(STAFF)
def customer_page(request: Request, pk: int) -> HttpResponse:
    customer = queries.get_customer(request.user, pk)
    if request.method == "POST":
        whole = "whole" in request.POST
        with attempt(request):
            remove_terms(
                customer,
                sites=posted_ids(request, "sites"),
                rates=posted_ids(request, "rates"),
                whole=whole,
                version=posted_version(request),
                actor=request.viewer.as_staff,
                now=timezone.now(),
            )
            messages.success(request, gettext("Removed."))
            if whole:
                return redirect("negawatt:customers", customer.party)
        return redirect("negawatt:customer", pk)
    terms, owners = queries.CustomerTerms.of(customer), CustomerBook(customer.party).owners
    page = page_of(request, terms.sites)
    context = {
        "customer": customer,
        "rates": terms.rates,
        "shown": terms.shown,
        "page": page,
        "names": site_names(contracts_of(customer.party)),
        "passed_on": {
            row.pk: min((first for first in owners[row.supply_point] if first > row.valid_from), default=None)
            for row in page
        },
    }
    return render(request, "negawatt/customers/customer.html", context)


@allow(STAFF)
def statement_list(request: Request, party: str, month: date) -> HttpResponse:
    queries.own_party(request.user, party)
    asked = MonthFilter(request.GET)
    if asked.is_valid() and asked.cleaned_data["month"]:
        return redirect("negawatt:customer-statements", party, asked.cleaned_data["month"])
    found, shows_rest = (
        queries.customers_month(request.user, party, month, today()),
        "unassigned" in request.GET,
    )
    rows: list[object] = [*found.unassigned] if shows_rest else [*found.statements]
    context = {
        "party": party,
        "month": month,
        "filters": MonthFilter(initial={"month": month}),
        "page": page_of(request, rows),
        "shows_unassigned": shows_rest,
        "count": len(found.statements),
        "delivered_kwh": sum(statement.delivered_kwh for statement in found.statements),
        "paid_kwh": sum(statement.paid_kwh for statement in found.statements),
        "yen": sum(statement.yen or 0 for statement in found.statements),
        "unpriced": sum(statement.yen is None for statement in found.statements),
        "unassigned": len({row.supply_point for row in found.unassigned}),
        "unassigned_kwh": sum(row.delivered_kwh for row in found.unassigned),
    }
    return render(request, "negawatt/customers/statements.html", context)


@allow(STAFF)
def statements_file(request: Request, party: str, month: date, suffix: str) -> HttpResponseBase:
    if suffix not in ("csv", "zip"):
        raise Http404
    return download(
        *files.month_file(queries.customers_month(request.user, party, month, today()), suffix, today())
    )


@allow(STAFF)
def statement_page(request: Request, pk: int, month: date) -> HttpResponse:
    statement = queries.customer_statement(request.user, pk, month, today())
    context = {"statement": statement, "customer": statement.customer, "month": month}
    return render(
        request, "negawatt/customers/statement.html", context | {"page": page_of(request, statement.sites)}
    )


@allow(STAFF)
def statement_file(request: Request, pk: int, month: date, suffix: str) -> HttpResponseBase:
    if suffix not in ("csv", "pdf"):
        raise Http404
    return download(
        *files.statement_file(queries.customer_statement(request.user, pk, month, today()), suffix, today())
    )
