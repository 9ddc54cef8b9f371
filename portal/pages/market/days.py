"""The market page: one area's day."""

from datetime import date, timedelta

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from portal.access import Viewer
from portal.pages.market.audience import for_users_and_visitors
from portal.pages.market.sections import sections_of
from portal.pages.prices.defaults import own_areas, today
from portal.pages.prices.forms import AreaForm, DayFilter, read_filters
from portal.queries.market.days import areas_with_totals, is_demo, published_day
from portal.web.downloads import csv_download
from portal.web.visitors import is_open_to_visitors
from pricing.queries.days import latest_priced
from pricing.queries.market.exports import market_file
from settlement.vocabulary import Area

DAY = timedelta(days=1)


@for_users_and_visitors
def start(request: HttpRequest, viewer: Viewer | None) -> HttpResponseBase:
    """Leads to the area and day that the form names, or else to today in the area that has most to show."""
    areas = own_areas(viewer) if viewer else set(Area.values)
    areas = areas & areas_with_totals(today()) or areas
    area, _ = latest_priced(areas, up_to=today()) or (min(areas, key=Area.values.index), None)
    filters, selected = read_filters(DayFilter, request, area=area, day=today())
    if filters.errors:
        return _page(request, viewer, area, today(), filters)
    if "day" not in request.GET:
        return redirect("market:today", selected["area"])
    return redirect("market:day", selected["area"], selected["day"])


@for_users_and_visitors
def day_page(
    request: HttpRequest, viewer: Viewer | None, area: str, day: date | None = None
) -> HttpResponseBase:
    day = day or today()
    if request.GET.get("format") == "csv":
        rows = market_file(published_day(area, day, now=timezone.now()))
        return csv_download(f"market-{area}-{day}.csv", rows)
    return _page(request, viewer, area, day, DayFilter({"area": area, "day": day}))


def _page(
    request: HttpRequest, viewer: Viewer | None, area: str, day: date, filters: AreaForm
) -> HttpResponseBase:
    context = {
        "frame": "base.html" if viewer else "market/visitor.html",
        "is_visitor": viewer is None,
        "is_open": is_open_to_visitors(),
        "is_demo": viewer is None and is_demo(),
        "area": area,
        "day": day,
        "previous": day - DAY if day > date(2000, 1, 1) else None,
        "next": day + DAY if day < date(2099, 12, 31) else None,
        "filters": filters,
        "topics": sections_of(published_day(area, day, now=timezone.now())),
    }
    return render(request, "market/day.html", context)
