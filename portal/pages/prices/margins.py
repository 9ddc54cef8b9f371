"""The index against the reserve margin."""

from datetime import timedelta

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from portal.pages.prices import charts, labels
from portal.pages.prices.defaults import latest_month, own_areas, today
from portal.pages.prices.forms import MarginFilter, read_filters
from portal.web.guards import EVERYONE, Request, allow
from pricing.queries.comparison import INDEX_ROW, THRESHOLDS, compare_measures, reserve_row
from settlement.queries.changes import latest_number
from settlement.vocabulary import month_end


@allow(*EVERYONE)
def comparison(request: Request) -> HttpResponse:
    area, month = latest_month(own_areas(request.viewer))
    first, last = (month - timedelta(days=1)).replace(day=1), min(month_end(month), today())
    filters, selected = read_filters(MarginFilter, request, area=area, first=first, last=last, spread=None)
    areas = compare_measures(selected["first"], selected["last"], as_of=latest_number(), now=timezone.now())
    row, own = reserve_row(selected["spread"]), next((a for a in areas if a.area == selected["area"]), None)
    spreads = [(label, reserve_row(spread)) for spread, label in labels.SPREADS.items()]
    context = {
        **selected,
        "filters": filters,
        "thresholds": THRESHOLDS,
        "areas": [(one.area, one.counts(INDEX_ROW), one.counts(row), one.effect(row)) for one in areas],
        "spreads": [
            (label, own.counts(at), own.effect(at)) for label, at in spreads if own and own.counts(at)
        ],
        "figure": own and charts.scatter(own, row),
        "scatter_limit": charts.SCATTER_LIMIT,
    }
    return render(request, "prices/margins.html", context)
