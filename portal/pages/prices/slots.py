"""How one slot's price came about."""

from datetime import date

from django.http import Http404, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from portal.pages.prices import labels, slot_charts
from portal.queries.prices.revisions import revision_records
from portal.queries.prices.slots import merit_order_file, slot_explanation
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE, Request, allow
from pricing.queries.merit_orders import Order
from settlement.calc.arrays import SLOTS
from settlement.queries.changes import latest_number

ORDERS_SHOWN = 60


def _near_the_margin(orders: list[Order]) -> list[Order]:
    """Returns the orders nearest to those that set the price, since there can be thousands."""
    if len(orders) <= ORDERS_SHOWN:
        return orders
    setters = [row for row, order in enumerate(orders) if order.sets_price] or [0]
    nearest = sorted(range(len(orders)), key=lambda row: min(abs(row - setter) for setter in setters))
    return [orders[row] for row in sorted(nearest[:ORDERS_SHOWN])]


@allow(*EVERYONE)
def slot_page(request: Request, area: str, day: date, slot: int) -> HttpResponseBase:
    if not 1 <= slot <= SLOTS:
        raise Http404
    viewer, as_of = request.viewer, latest_number()
    status = request.GET["status"] if request.GET.get("status") in labels.STATUSES else None
    explanation = slot_explanation(viewer, area, day, slot, status=status, as_of=as_of, now=timezone.now())
    orders = explanation.marginal.merit_order.orders if explanation.marginal else []
    if request.GET.get("format") == "csv":
        return csv_download(f"merit-order-{area}-{day}-{slot}.csv", merit_order_file(orders))
    context = {
        "area": area,
        "day": day,
        "slot": slot,
        "explanation": explanation,
        "labels": {
            name.lower(): getattr(labels, name)
            for name in ("STATUSES", "MEASURES", "EVENTS", "PATTERNS", "RULES", "ARTICLES")
        },
        "orders": _near_the_margin(orders),
        "merit_figure": explanation.marginal
        and slot_charts.merit_order_chart(explanation.marginal.merit_order),
        "scarcity_figure": explanation.scarcity and slot_charts.scarcity_chart(explanation.scarcity),
        "bid_figure": explanation.formula and slot_charts.bid_chart(explanation.formula),
        "versions": [
            (revision, change)
            for revision in revision_records(viewer, area, day, day, as_of=as_of)
            for change in revision.revised + revision.added
            if change.slot == slot
        ],
    }
    return render(request, "prices/slot.html", context)
