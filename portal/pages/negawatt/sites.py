"""Each site's results, and its record over past events."""

from datetime import date

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from negawatt.models import Event
from negawatt.queries.site_records import EVENT_DAYS
from portal.access import visible
from portal.pages.negawatt.dates import chosen_month, today
from portal.pages.negawatt.fields import MonthFilter
from portal.queries.names import party_names
from portal.queries.negawatt import sites as queries
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, EVERYONE, STAFF, Request, allow
from portal.web.lists import page_of


class SiteSearch(forms.Form):
    search = forms.CharField(label=_("Site's number or name"), required=False, max_length=200)


@allow(*EVERYONE)
def contract_choice(request: Request) -> HttpResponse:
    month = chosen_month(request, visible(request.user, Event).filter(date__lt=today()), "date")
    context = {
        "filters": MonthFilter(initial={"month": month}),
        "month": month,
        "page": page_of(request, queries.contracts_with_sites(request.user, today())),
    }
    return render(request, "negawatt/sites/contracts.html", context)


@allow(*EVERYONE)
def month_page(request: Request, code: str, month: date) -> HttpResponse:
    filters, by_group = SiteSearch(request.GET), request.GET.get("by") == "group"
    search = filters.cleaned_data["search"] if filters.is_valid() else ""
    found = queries.month_of_sites(request.user, code, month, search)
    rows: list[object] = [*found.groups] if by_group else [*found.sites]
    context = {
        "code": code,
        "month": month,
        "filters": filters,
        "by_group": by_group,
        "page": page_of(request, rows),
        "totals": found.totals,
        "by_retailer": found.by_retailer,
        "names": party_names(row.retailer for row in found.groups),
        "incomplete": sum(not group.is_complete for group in found.groups),
        "party": next((row.party for row in found.groups if row.party in request.viewer.staff_of), None),
    }
    return render(request, "negawatt/sites/month.html", context)


@allow(*EVERYONE)
def month_csv(request: Request, code: str, month: date) -> HttpResponseBase:
    return csv_download(*queries.month_file(request.user, code, month))


@allow(*EVERYONE)
def event_page(request: Request, code: str, day: date) -> HttpResponse:
    event = queries.event_of_sites(request.user, code, day)
    chosen = next((site for site in event.sites if site.result.supply_point == request.GET.get("site")), None)
    context = {
        "event": event.group,
        "chosen": chosen and chosen.result,
        "slots": chosen.slots if chosen else event.slots,
        "page": page_of(request, [site.result for site in event.sites]),
    }
    return render(request, "negawatt/sites/event.html", context)


@allow(STAFF, CLERK)
def records_page(request: Request, code: str) -> HttpResponse:
    page = page_of(request, queries.records_of(request.user, code, today()))
    return render(request, "negawatt/sites/records.html", {"code": code, "page": page, "days": EVENT_DAYS})


@allow(STAFF, CLERK)
def records_csv(request: Request, code: str) -> HttpResponseBase:
    return csv_download(*queries.records_file(request.user, code, today()))
