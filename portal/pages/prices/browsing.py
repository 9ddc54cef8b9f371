"""The pages that every user has: a month, all areas, a day and the parameters."""

from datetime import date, timedelta

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from portal.pages.prices import charts, labels
from portal.pages.prices.defaults import latest_month, own_areas, today
from portal.pages.prices.forms import DayFilter, SideFilter, read_filters
from portal.queries.prices.calculation import unfinished_calculation
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE, Request, allow
from pricing.queries.days import live_day, months_with_prices, price_days
from pricing.queries.exports import month_file
from pricing.queries.summaries import parameters_on, slot_rows, summarise
from settlement.calc.money import SIDES
from settlement.queries.changes import latest_number
from settlement.vocabulary import Area, month_end


@allow(*EVERYONE)
def month_page(request: Request) -> HttpResponseBase:
    area, month = latest_month(own_areas(request.viewer))
    filters, selected = read_filters(SideFilter, request, area=area, month=month, side=SIDES[0])
    area, month, side, as_of = (
        selected["area"],
        selected["month"],
        SIDES.index(selected["side"]),
        latest_number(),
    )
    days = price_days(area, month, month_end(month), as_of=as_of, now=timezone.now())
    if request.GET.get("format") == "csv":
        return csv_download(f"prices-{area}-{month:%Y-%m}.csv", month_file(area, days))
    summaries = [(day.date, summarise([day], side)) for day in days]
    context = {
        **selected,
        "filters": filters,
        "last": month_end(month),
        "figure": charts.month_chart(days, side),
        "total": summarise(days, side),
        "days": [(day, summary) for day, summary in summaries if not summary.is_empty],
        "months": months_with_prices(area, as_of=as_of, up_to=today()),
        "is_calculating": unfinished_calculation() is not None,
    }
    return render(request, "prices/month.html", context)


@allow(*EVERYONE)
def area_comparison(request: Request) -> HttpResponse:
    area, month = latest_month(own_areas(request.viewer))
    filters, selected = read_filters(SideFilter, request, area=area, month=month, side=SIDES[0])
    month, side, as_of, now = (
        selected["month"],
        SIDES.index(selected["side"]),
        latest_number(),
        timezone.now(),
    )
    days = {code: price_days(code, month, month_end(month), as_of=as_of, now=now) for code in Area.values}
    summaries = [(code, summarise(own, side)) for code, own in days.items()]
    context = {
        **selected,
        "filters": filters,
        "figure": charts.area_chart(days, side, selected["area"]),
        "rows": [(code, summary) for code, summary in summaries if not summary.is_empty],
    }
    return render(request, "prices/areas.html", context)


@allow(*EVERYONE)
def day_page(request: Request, area: str, day: date) -> HttpResponse:
    side = int(request.GET.get("side") == SIDES[1])
    prices, workings = live_day(area, day, as_of=latest_number(), now=timezone.now())
    context = {
        "area": area,
        "day": day,
        "side": SIDES[side],
        "sides": labels.SIDES,
        "previous": day - timedelta(days=1) if day > date(2000, 1, 1) else None,
        "next": day + timedelta(days=1) if day < date(2099, 12, 31) else None,
        "is_formula": workings.whole is None,
        "figure": charts.day_chart(prices, side),
        "margin_figure": charts.margin_chart(prices),
        "rows": slot_rows(prices, side, workings.whole),
        "events": labels.EVENTS,
    }
    return render(request, "prices/day.html", context)


@allow(*EVERYONE)
def parameter_list(request: Request) -> HttpResponse:
    filters, selected = read_filters(
        DayFilter, request, area=latest_month(own_areas(request.viewer))[0], day=today()
    )
    rows = parameters_on(selected["area"], selected["day"], as_of=latest_number())
    return render(request, "prices/parameters.html", {**selected, "filters": filters, "rows": rows})
