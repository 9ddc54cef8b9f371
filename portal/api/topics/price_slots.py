"""How one slot's price came about."""

from datetime import date

from portal.api import fields as f
from portal.api.common import PriceSides
from portal.api.errors import ProblemShape
from portal.api.routes import Call, Routes
from portal.api.topics.prices import STATUSES
from portal.web.guards import EVERYONE
from pricing.queries.explanations import Explanation, explain_slot
from settlement.queries.changes import latest_number

api = Routes("prices")


class BidCurve(f.Shape):
    """By rising price, with cumulative volumes."""

    sen = f.many(f.Int())
    sell_kw = f.many(f.Int())
    buy_kw = f.many(f.Int())


class FormulaSlot(f.Shape):
    """Until March 2022."""

    system_sen = f.maybe("system")
    average_sen = f.maybe("average", "W.")
    imbalance_kwh = f.maybe()
    curve = BidCurve(allow_null=True)
    crossed_sen = f.maybe("crossed")
    alpha = f.Scaled(3, allow_null=True)
    lower_sen = f.maybe("lower")
    upper_sen = f.maybe("upper")
    product_sen = f.maybe("product", "W × α, within its limits.")
    beta_sen = f.maybe("beta")
    k_and_l_sen = f.many(f.Int(), source="k_and_l", allow_null=True)
    base = PriceSides(help_text="Before floors and caps.")


class DispatchOrder(f.Shape):
    slice = f.Int()
    area = f.area()
    unit = f.Text(help_text="Empty for anyone but the clerks of its area.")
    is_down = f.Flag()
    sen = f.Int()
    kwh = f.Int()
    cancelled_kwh = f.Int()
    sets_price = f.Flag()


class DispatchSlice(f.Shape):
    number = f.Int()
    block = f.many(f.area())
    left_kwh = f.Int()
    sen = f.maybe()


class IntradayTrade(f.Shape):
    number = f.Int()
    traded_at = f.Moment()
    sen = f.Int()
    seller = f.Text()
    buyer = f.Text()


class MarginalSlot(f.Shape):
    orders = DispatchOrder(many=True, source="merit_order.orders", help_text="The dearest first.")
    slices = DispatchSlice(many=True, source="merit_order.slices")
    order_pattern = f.Text(source="merit_order.order_pattern")
    split_pattern = f.Text(source="merit_order.split_pattern")
    net_kwh = f.Int()
    balancing_sen = f.maybe("balancing")
    wholesale_sen = f.maybe("wholesale")
    trades = IntradayTrade(many=True, help_text="Empty for anyone but the area's clerks.")
    is_zeroed = f.Flag()
    price_sen = f.maybe("price")


class ScarcitySlot(f.Shape):
    measure = f.choice(("index", "reserve"))
    margin_percent = f.Scaled(2, source="margin", allow_null=True)
    is_published = f.Flag()
    block = f.many(f.area())
    on_curve_sen = f.Int(source="on_curve")
    price_sen = f.maybe("price", "After the brake.")


class UsedParameter(f.Shape):
    parameter = f.Text(source="definition.name")
    value = f.Text()
    valid_from = f.Day()
    citation = f.Text(source="source")


class PriceExplanation(f.Shape):
    status = f.choice(STATUSES)
    has_closed = f.Flag()
    has_ended = f.Flag()
    preliminary = PriceSides(source="published.preliminary")
    final = PriceSides(source="published.final")
    calculated = PriceSides()
    differs = f.Flag()
    spot_sen = f.maybe("spot")
    events = f.many(f.Text())
    formula = FormulaSlot(allow_null=True)
    marginal = MarginalSlot(allow_null=True)
    scarcity = ScarcitySlot(allow_null=True)
    lacking = ProblemShape(many=True)
    notes = ProblemShape(many=True)
    parameters = UsedParameter(many=True)


class Status(f.Query):
    status = f.choice(STATUSES, default=None, help_text="By default, that of the price in use.")


@api.get("prices/<area:area>/<day:day>/<int:slot>/", "price-slot", EVERYONE, PriceExplanation, query=Status)
def explanation(call: Call, area: str, day: date, slot: int) -> Explanation:
    """The merit order with what was cancelled, the point on the scarcity curve, or the bid curves."""
    found = explain_slot(area, day, slot, **call.query, as_of=latest_number(), now=call.now)
    return found.for_clerk_of(call.viewer.areas)
