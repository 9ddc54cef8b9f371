"""Changes to the loaded prices."""

from django.http import HttpResponseBase
from django.shortcuts import render

from portal.pages.prices import labels
from portal.pages.prices.defaults import latest_month, own_areas
from portal.pages.prices.forms import MonthFilter, read_filters
from portal.queries.prices.revisions import revision_records
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from pricing.queries.exports import revision_file
from pricing.queries.revisions import revisions
from settlement.queries.changes import latest_number
from settlement.vocabulary import month_end

REVISIONS_PER_PAGE = 10
SLOTS_SHOWN = 96


@allow(*EVERYONE)
def revision_list(request: Request) -> HttpResponseBase:
    area, month = latest_month(own_areas(request.viewer))
    filters, selected = read_filters(MonthFilter, request, area=area, month=month)
    area, month = selected["area"], selected["month"]
    last, as_of = month_end(month), latest_number()
    if request.GET.get("format") == "csv":
        rows = revision_file(revisions(area, month, last, as_of=as_of))
        return csv_download(f"price-revisions-{area}-{month:%Y-%m}.csv", rows)
    records = revision_records(request.viewer, area, month, last, as_of=as_of)
    context = {
        **selected,
        "filters": filters,
        "page": page_of(request, [one for one in records if one.revised], REVISIONS_PER_PAGE),
        "additions": [one for one in records if one.added][:SLOTS_SHOWN],
        "shown": SLOTS_SHOWN,
        "statuses": labels.STATUSES,
    }
    return render(request, "prices/revisions.html", context)
