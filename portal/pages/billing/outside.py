"""The bills that another system issued."""

from django.http import HttpResponse
from django.shortcuts import render

from portal.queries.billing.outside import OutsideBillFilters, outside_bills_for
from portal.web.filters import filter_context
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of


@allow(*EVERYONE)
def outside_bills(request: Request) -> HttpResponse:
    filters = OutsideBillFilters(request.GET, request.viewer, outside_bills_for(request.viewer))
    context = {"page": page_of(request, filters.qs), **filter_context(filters, ("month", "contract"))}
    return render(request, "billing/outside_bills.html", context)
