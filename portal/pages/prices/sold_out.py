"""Sold-out slots whose final price was far above the preliminary one."""

from django.http import HttpResponseBase
from django.shortcuts import render

from portal.pages.prices.defaults import latest_month, own_areas
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of
from pricing.queries.sold_out import slot_file, sold_out_years, year_file
from settlement.queries.changes import latest_number


@allow(*EVERYONE)
def sold_out_page(request: Request) -> HttpResponseBase:
    years = sold_out_years(latest_number())
    chosen = next((one for one in years if str(one.year) == request.GET.get("year")), None)
    if request.GET.get("format") == "csv":
        if chosen:
            return csv_download(f"sold-out-slots-{chosen.year}.csv", slot_file(chosen.slots))
        return csv_download("sold-out-years.csv", year_file(years))
    chosen = chosen or max(years, key=lambda one: (bool(one.short), bool(one.slots), one.year), default=None)
    area, month = latest_month(own_areas(request.viewer))
    page = page_of(request, chosen.slots if chosen else [])
    context = {"area": area, "month": month, "years": years, "chosen": chosen, "page": page}
    return render(request, "prices/sold_out.html", context)
