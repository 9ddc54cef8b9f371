"""The open position of today and tomorrow, and the list to trade."""

from django.http import HttpResponseBase
from rest_framework import serializers

from forecasting.calc.model import Basis
from portal.api import fields
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.position.days import own_positions
from portal.queries.position.prices import PriceSource
from portal.queries.position.slots import DayPosition, Expectation, Side
from portal.queries.position.trade_list import TradeToMake, trade_file, trades_to_make
from portal.web.downloads import csv_download
from portal.web.guards import STAFF
from settlement.calc.lots import as_mw
from settlement.vocabulary import ContractKind

api = Routes("position")


class PositionFilters(QuerySerializer):
    contract = fields.CodeField(default=None)
    date = fields.DayField(default=None, help_text="Today or tomorrow. Any other day has no position.")


class PositionExpectedSerializer(StrictSerializer):
    basis = fields.choice(Expectation.values, source="source")
    kwh = serializers.IntegerField()
    low_kwh = fields.nullable_integer(help_text="Only a forecast has a range.")
    high_kwh = fields.nullable_integer()


class PositionPriceSerializer(StrictSerializer):
    basis = fields.choice(PriceSource.values, source="source")
    sen = serializers.IntegerField()
    date = fields.DayField(help_text="The day whose price it is.")


class PositionSlotSerializer(StrictSerializer):
    slot = fields.slot()
    gate_closure = serializers.DateTimeField()
    is_open = serializers.BooleanField()
    expected = PositionExpectedSerializer(allow_null=True, help_text="Null with no forecast and no plan.")
    bought_kwh = serializers.IntegerField(help_text="As it will be corrected.")
    sold_kwh = serializers.IntegerField()
    gap_kwh = fields.nullable_integer(help_text="A surplus is positive.")
    gap_mw = fields.DerivedField(
        serializers.DecimalField(max_digits=None, decimal_places=3, allow_null=True),
        lambda slot: None if slot.gap_kwh is None else as_mw(slot.gap_kwh),
    )
    unbilled_kwh = serializers.IntegerField(help_text="Of the gap, on 特例③ groups or in a balancing slot.")
    side = fields.choice(Side.values, allow_null=True, help_text="Null if there is nothing to trade.")
    prices = PositionPriceSerializer(many=True, help_text="Each that the gap takes. Empty if one is lacking.")
    likely_yen = fields.nullable_integer("yen", "Paid for a shortage, received for a surplus, before tax.")
    forecast_reserve_percent = fields.ScaledField(2, source="reserve", allow_null=True)


class PositionSumSerializer(StrictSerializer):
    slots = serializers.IntegerField()
    kwh = serializers.IntegerField()
    likely_yen = fields.nullable_integer("yen", "Null if any of the slots has no price.")


class PositionForecastSerializer(StrictSerializer):
    made_at = serializers.DateTimeField()
    read_until = serializers.DateTimeField(allow_null=True)
    is_history_short = fields.DerivedField(
        serializers.BooleanField(), lambda forecast: forecast.whole.basis != Basis.ENOUGH
    )


class PositionDaySerializer(StrictSerializer):
    """The sums and the lists of slots are of open slots only."""

    contract = serializers.CharField(source="code")
    kind = fields.choice(ContractKind.values, source="contract.kind")
    area = fields.area(source="contract.area")
    date = fields.DayField()
    forecast = PositionForecastSerializer(allow_null=True)
    shortage = PositionSumSerializer()
    surplus = PositionSumSerializer()
    lacks_plan = serializers.BooleanField()
    exchange_differs_in = fields.list_of(
        fields.slot(), help_text="The plan needs revising to JEPX's results."
    )
    counterparty_differs_in = fields.list_of(fields.slot())
    unconfirmed_kwh = serializers.IntegerField(
        help_text="Trades that count as planned, for want of a figure."
    )
    suppressed_kwh = serializers.IntegerField(help_text="Planned suppression that is taken off the forecast.")
    from_members_kwh = serializers.IntegerField(
        help_text="What the figures that members have sent add to the forecast. Negative if they are lower."
    )
    problems = fields.list_of(
        serializers.CharField(), source="traded.problems", help_text="Why nothing could be worked out."
    )
    slots = PositionSlotSerializer(many=True)


def _positions(request: ApiRequest) -> list[DayPosition]:
    query = request.validated_query
    return own_positions(request.user, now=request.now, contract=query["contract"], day=query["date"])


@api.get("position/", "position", [STAFF], Paged(PositionDaySerializer), query=PositionFilters)
def position(request: ApiRequest) -> list[DayPosition]:
    """What your contracts expect against what they have traded, today and tomorrow, by slot."""
    return _positions(request)


class TradeToMakeSerializer(StrictSerializer):
    area = fields.area()
    contract = serializers.CharField()
    date = fields.DayField()
    slot = fields.slot()
    side = fields.choice(Side.values)
    mw = serializers.DecimalField(max_digits=None, decimal_places=1, help_text="The nearest lots of 0.1 MW.")
    kwh = serializers.IntegerField(help_text="Of those MW.")
    remainder_kwh = serializers.IntegerField(help_text="Left on the same side. Negative if they overshoot.")
    expected_from = fields.choice(Expectation.values)
    likely_yen = fields.nullable_integer(help_text="The whole gap's amount, if it is left as imbalance.")
    price_basis = serializers.CharField(help_text="Separated by spaces, if there are several.")
    gate_closure = serializers.DateTimeField()


@api.get("position/trades/", "position-trades", [STAFF], Paged(TradeToMakeSerializer), query=PositionFilters)
def trades(request: ApiRequest) -> list[TradeToMake]:
    """The trades that would close the open slots' gaps, the most urgent first."""
    return trades_to_make(_positions(request))


@api.get("position/trades/file/", "position-trades-file", [STAFF], File("csv"), query=PositionFilters)
def trades_file(request: ApiRequest) -> HttpResponseBase:
    """The same list, whole. The layout is the portal's own, and is no bid file for JEPX."""
    return csv_download(*trade_file(_positions(request), request.now))
