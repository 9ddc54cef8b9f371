"""How one slot's price came about, as a viewer may see it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime

from portal.access import Viewer
from pricing.queries.explanations import Explanation, explain_slot
from pricing.queries.exports import yen
from pricing.queries.merit_orders import Order


def slot_explanation(
    viewer: Viewer, area: str, day: date, slot: int, *, status: str | None, as_of: int, now: datetime
) -> Explanation:
    """Returns what has been released by `now`. Units' names and single trades are for their area's clerks."""
    explanation = explain_slot(area, day, slot, status=status, as_of=as_of, now=now)
    if (marginal := explanation.marginal) is None:
        return explanation
    orders = [
        one if one.area in viewer.areas else one._replace(unit="") for one in marginal.merit_order.orders
    ]
    merit_order = marginal.merit_order._replace(orders=orders)
    trades = marginal.trades if area in viewer.areas else []
    return replace(explanation, marginal=marginal._replace(merit_order=merit_order, trades=trades))


def merit_order_file(orders: Iterable[Order]) -> Iterator[Sequence[object]]:
    yield ("slice", "area", "unit", "direction", "yen_per_kwh", "ordered_kwh", "cancelled_kwh")
    for order in orders:
        direction = "down" if order.is_down else "up"
        yield (
            order.slice,
            order.area,
            order.unit,
            direction,
            *yen([order.sen]),
            order.kwh,
            order.cancelled_kwh,
        )
