"""How one slot's price came about."""

from datetime import date

from django.http import Http404, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from portal.pages.prices import labels, slot_charts
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE, Request, allow
from pricing.queries.explanations import explain_slot
from pricing.queries.exports import yen
from pricing.queries.merit_orders import Order
from pricing.queries.revisions import revisions
from settlement.calc.arrays import SLOTS
from settlement.queries.changes import latest_number

ORDERS_SHOWN = 60
ORDER_COLUMNS = ("slice", "area", "unit", "direction", "yen_per_kwh", "ordered_kwh", "cancelled_kwh")


def _near_the_margin(orders: list[Order]) -> list[Order]:
    """A merit order can run to thousands of rows. Those that set the price are always shown."""
    if len(orders) <= ORDERS_SHOWN:
        return orders
    setters = [row for row, order in enumerate(orders) if order.sets_price] or [0]
    nearest = sorted(range(len(orders)), key=lambda row: min(abs(row - setter) for setter in setters))
    return [orders[row] for row in sorted(nearest[:ORDERS_SHOWN])]


@allow(*EVERYONE)
def slot_page(request: Request, area: str, day: date, slot: int) -> HttpResponseBase:
    if not 1 <= slot <= SLOTS:
        raise Http404
    as_of, status = latest_number(), request.GET.get("status")
    found = explain_slot(
        area, day, slot, status=status if status in labels.STATUSES else None, as_of=as_of, now=timezone.now()
    ).for_clerk_of(request.viewer.areas)
    orders = found.marginal.merit_order.orders if found.marginal else []
    if request.GET.get("format") == "csv":
        rows = [
            (*o[:3], "down" if o.is_down else "up", *yen([o.sen]), o.kwh, o.cancelled_kwh) for o in orders
        ]
        return csv_download(f"merit-order-{area}-{day}-{slot}.csv", [ORDER_COLUMNS, *rows])
    context = {
        "area": area,
        "day": day,
        "slot": slot,
        "found": found,
        "labels": {
            name.lower(): getattr(labels, name) for name in ("STATUSES", "MEASURES", "EVENTS", "PATTERNS")
        },
        "orders": _near_the_margin(orders),
        "merit_figure": found.marginal and slot_charts.merit_order_chart(found.marginal.merit_order),
        "scarcity_figure": found.scarcity and slot_charts.scarcity_chart(found.scarcity),
        "bid_figure": found.formula and slot_charts.bid_chart(found.formula),
        "versions": [
            (revision, change)
            for revision in revisions(area, day, day, as_of=as_of)
            for change in revision.revised + revision.added
            if change.slot == slot
        ],
    }
    return render(request, "prices/slot.html", context)
