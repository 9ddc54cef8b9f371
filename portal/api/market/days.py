"""An area's market information. An operator can open these operations to callers without a token."""

from datetime import date
from typing import Any

from django.http.response import HttpResponseBase
from django.urls import reverse
from rest_framework import serializers

from portal.api import fields
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.market.days import published_day
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE
from pricing.formats.market import EDITIONS, OUTAGE_KINDS
from pricing.queries.market.days import MarketDay
from pricing.queries.market.exports import market_file
from settlement.vocabulary import Area, japan_date

api = Routes("market")
DAY = "public/<area:area>/<day:day>/"


def _figures(source: str | None = None, help_text: str | None = None) -> serializers.ListField:
    return fields.list_of(fields.nullable_integer(), source=source, help_text=help_text)


def _percentages(source: str, help_text: str | None = None) -> serializers.ListField:
    return fields.list_of(fields.ScaledField(2, allow_null=True), source=source, help_text=help_text)


class PlanSumSerializer(StrictSerializer):
    kw = _figures()
    withheld_slots = fields.list_of(
        serializers.IntegerField(), help_text="Their sums would tell of fewer than three parties."
    )
    carried_over_slots = fields.list_of(
        serializers.IntegerField(),
        help_text="They keep the last published sum, without one or two parties' later changes.",
    )


class AreaTotalSerializer(StrictSerializer):
    """Mean power in each slot. Only demand has a forecast a week ahead."""

    actual_kw = _figures("actual")
    week_ahead_kw = _figures("forecasts.week_ahead")
    day_ahead_kw = _figures("forecasts.day_ahead")
    same_day_kw = _figures("forecasts.same_day")
    next_day_plans = PlanSumSerializer()
    gate_closure_plans = PlanSumSerializer()


class FreeCapacitySerializer(StrictSerializer):
    from_area = fields.area()
    to_area = fields.area()
    free_kw = _figures()


class OutageSerializer(StrictSerializer):
    unit = serializers.CharField()
    kind = fields.choice(OUTAGE_KINDS)
    lost_kw = _figures()


class MarginForecastSerializer(StrictSerializer):
    edition = fields.choice(EDITIONS)
    reserve_percent = _percentages("reserve")
    scarcity_sen = _figures("scarcity", "The scarcity price that this margin would give.")


class PeakForecastSerializer(StrictSerializer):
    """The next-day forecast of the area's own reserve at its peak."""

    reserve_percent = fields.ScaledField(2, source="reserve")
    scarcity_sen = fields.nullable_integer("scarcity", "The scarcity price that this margin would give.")


class MarketPriceSerializer(StrictSerializer):
    """The price in use, and the portal's own calculation with its basis."""

    shortage_sen = _figures("shortage")
    surplus_sen = _figures("surplus")
    status = fields.list_of(serializers.CharField(allow_null=True), help_text="`preliminary` or `final`.")
    calculated_shortage_sen = _figures("calculated_shortage")
    calculated_surplus_sen = _figures("calculated_surplus")
    basis = fields.list_of(serializers.CharField(allow_null=True), help_text="What set the calculated price.")
    marginal_sen = _figures("marginal")
    net_dispatch_kwh = _figures("net_kwh", "Of the area's block. Upward is positive.")
    scarcity_sen = _figures("scarcity")
    reserve_percent = _percentages("reserve", "At gate closure.")
    index_percent = _percentages("price_index", "At gate closure.")


class MarketDaySerializer(StrictSerializer):
    """Each list of figures has 48 slots. A slot is null if it has no figure, or none that is due yet."""

    area = fields.area()
    date = fields.DayField()
    demand = AreaTotalSerializer(source="totals.demand")
    generation = AreaTotalSerializer(source="totals.generation")
    solar_wind = AreaTotalSerializer(source="totals.solar_wind")
    interconnectors = FreeCapacitySerializer(many=True)
    outages = OutageSerializer(many=True)
    margin_forecasts = MarginForecastSerializer(many=True)
    peak_forecast = PeakForecastSerializer(allow_null=True)
    price = MarketPriceSerializer()


class MarketAreaSerializer(StrictSerializer):
    area = fields.area()
    name = serializers.CharField()
    today = serializers.CharField(help_text="The address of today's figures.")


@api.get("public/", "public-areas", EVERYONE, Paged(MarketAreaSerializer), is_public=True)
def areas(request: ApiRequest) -> list[dict[str, Any]]:
    """The areas that have a market page."""
    today = japan_date(request.now)
    return [
        {"area": area.value, "name": area.label, "today": reverse("api:public-day", args=[area.value, today])}
        for area in Area
    ]


@api.get(DAY, "public-day", EVERYONE, MarketDaySerializer, is_public=True)
def one_day(request: ApiRequest, area: str, day: date) -> MarketDay:
    """An area's demand, generation, interconnectors, outages, margins and price."""
    return published_day(area, day, now=request.now)


@api.get(f"{DAY}file/", "public-day-file", EVERYONE, File("csv"), is_public=True)
def file(request: ApiRequest, area: str, day: date) -> HttpResponseBase:
    """The same figures as CSV."""
    return csv_download(f"market-{area}-{day}.csv", market_file(one_day(request, area, day)))
