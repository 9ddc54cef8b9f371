"""How one slot's price came about."""

from datetime import date

from rest_framework import serializers

from portal.api import fields
from portal.api.common import PriceSidesSerializer
from portal.api.errors import ProblemSerializer
from portal.api.prices.browsing import STATUSES
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.prices.slots import slot_explanation
from portal.web.guards import EVERYONE
from pricing.queries.explanations import Explanation
from settlement.queries.changes import latest_number

api = Routes("prices")


class BidCurveSerializer(StrictSerializer):
    """By rising price, with cumulative volumes."""

    sen = fields.list_of(serializers.IntegerField())
    sell_kw = fields.list_of(serializers.IntegerField())
    buy_kw = fields.list_of(serializers.IntegerField())


class FormulaSlotSerializer(StrictSerializer):
    """Until March 2022."""

    system_sen = fields.nullable_integer("system")
    average_sen = fields.nullable_integer("average", "W.")
    imbalance_kwh = fields.nullable_integer()
    curve = BidCurveSerializer(allow_null=True)
    crossed_sen = fields.nullable_integer("crossed")
    alpha = fields.ScaledField(3, allow_null=True)
    lower_sen = fields.nullable_integer("lower")
    upper_sen = fields.nullable_integer("upper")
    product_sen = fields.nullable_integer("product", "W × α, within its limits.")
    beta_sen = fields.nullable_integer("beta")
    k_and_l_sen = fields.list_of(serializers.IntegerField(), source="k_and_l", allow_null=True)
    base = PriceSidesSerializer(help_text="Before floors and caps.")


class DispatchOrderSerializer(StrictSerializer):
    slice = serializers.IntegerField()
    area = fields.area()
    unit = serializers.CharField(help_text="Empty for anyone but the clerks of its area.")
    is_down = serializers.BooleanField()
    sen = serializers.IntegerField()
    kwh = serializers.IntegerField()
    cancelled_kwh = serializers.IntegerField()
    sets_price = serializers.BooleanField()
    counted_kwh = fields.nullable_integer(help_text="In Okinawa, how much of it is in the mean.")


class DispatchSliceSerializer(StrictSerializer):
    number = serializers.IntegerField()
    block = fields.list_of(fields.area())
    left_kwh = serializers.IntegerField()
    sen = fields.nullable_integer()


class IntradayTradeSerializer(StrictSerializer):
    number = serializers.IntegerField()
    traded_at = serializers.DateTimeField()
    sen = serializers.IntegerField()
    seller = serializers.CharField()
    buyer = serializers.CharField()


class MarginalSlotSerializer(StrictSerializer):
    orders = DispatchOrderSerializer(many=True, source="merit_order.orders", help_text="The dearest first.")
    slices = DispatchSliceSerializer(many=True, source="merit_order.slices")
    order_pattern = serializers.CharField(source="merit_order.order_pattern")
    split_pattern = serializers.CharField(source="merit_order.split_pattern")
    window_kwh = fields.nullable_integer("merit_order.window_kwh", "In Okinawa, the volume that is averaged.")
    suspended_areas = fields.list_of(
        fields.area(), source="merit_order.suspended", help_text="Those that were left out of the block."
    )
    net_kwh = serializers.IntegerField()
    balancing_sen = fields.nullable_integer("balancing")
    wholesale_sen = fields.nullable_integer("wholesale", "In Okinawa, the system price.")
    trades = IntradayTradeSerializer(many=True, help_text="Empty for anyone but the area's clerks.")
    is_zeroed = serializers.BooleanField()
    price_sen = fields.nullable_integer("price")


class ScarcitySlotSerializer(StrictSerializer):
    measure = fields.choice(("index", "reserve"))
    margin_percent = fields.ScaledField(2, source="margin", allow_null=True)
    reserve_kw = fields.nullable_integer(
        help_text="Supply less demand, which Okinawa has in place of a margin."
    )
    is_published = serializers.BooleanField()
    block = fields.list_of(fields.area())
    on_curve_sen = serializers.IntegerField(source="on_curve")
    price_sen = fields.nullable_integer("price", "After the brake.")


class PriceFloorSerializer(StrictSerializer):
    event = serializers.CharField()
    sen = serializers.IntegerField()


class AveragedSpotDaySerializer(StrictSerializer):
    date = fields.DayField()
    sen = fields.nullable_integer(help_text="Null if the market was suspended then too.")


class PriceRuleSerializer(StrictSerializer):
    """The rule of the price ordinance that sets the calculated price, from April 2022."""

    rule = serializers.CharField(help_text="`marginal`, `scarcity`, or the event that sets the price.")
    reason = fields.TranslatedField()
    article = serializers.CharField()
    paragraph = serializers.IntegerField()
    item = fields.nullable_integer()
    sen = serializers.IntegerField()
    floors = PriceFloorSerializer(many=True, help_text="Those in force, whether or not one sets the price.")
    spot_days = AveragedSpotDaySerializer(many=True, help_text="What is averaged in a suspended market.")


class UsedParameterSerializer(StrictSerializer):
    parameter = serializers.CharField(source="definition.name")
    value = serializers.CharField()
    valid_from = fields.DayField()
    citation = serializers.CharField(source="source")


class PriceExplanationSerializer(StrictSerializer):
    status = fields.choice(STATUSES)
    has_closed = serializers.BooleanField()
    has_ended = serializers.BooleanField()
    preliminary = PriceSidesSerializer(source="published.preliminary")
    final = PriceSidesSerializer(source="published.final")
    calculated = PriceSidesSerializer()
    differs = serializers.BooleanField()
    least_sen = fields.nullable_integer(
        "least", "The lowest that the price can be, if it cannot be calculated."
    )
    is_too_low = serializers.BooleanField(help_text="The published price is below `least_sen`.")
    basis = PriceRuleSerializer(allow_null=True)
    spot_sen = fields.nullable_integer("spot")
    events = fields.list_of(serializers.CharField())
    formula = FormulaSlotSerializer(allow_null=True)
    marginal = MarginalSlotSerializer(allow_null=True)
    scarcity = ScarcitySlotSerializer(allow_null=True)
    lacking = ProblemSerializer(many=True)
    notes = ProblemSerializer(many=True)
    parameters = UsedParameterSerializer(many=True)


class Status(QuerySerializer):
    status = fields.choice(STATUSES, default=None, help_text="By default, that of the price in use.")


@api.get(
    "prices/<area:area>/<day:day>/<int:slot>/",
    "price-slot",
    EVERYONE,
    PriceExplanationSerializer,
    query=Status,
)
def explanation(request: ApiRequest, area: str, day: date, slot: int) -> Explanation:
    """The merit order with what was cancelled, the point on the scarcity curve, or the bid curves."""
    status, as_of = request.validated_query["status"], latest_number()
    return slot_explanation(request.viewer, area, day, slot, status=status, as_of=as_of, now=request.now)
