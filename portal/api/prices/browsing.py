"""Imbalance prices and their parameters. A calculated price shows from its release time."""

from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.common import Period
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.prices.periods import check_period
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE
from pricing.calc.grid import NO_FIGURE
from pricing.formats.figures import Figures
from pricing.queries.calculator import Calculator
from pricing.queries.days import PriceDay, live_day, price_days
from pricing.queries.exports import month_file
from pricing.queries.market.forecasts import Forecast, open_slot_forecast
from pricing.queries.summaries import parameters_on
from settlement.queries.changes import latest_number
from settlement.queries.series import DayPrices

api = Routes("prices")
AREA, STATUSES = "prices/<area:area>/", ("preliminary", "final")


class DayOfPricesSerializer(StrictSerializer):
    shortage_sen = fields.NullableSlotsField(row=0, source="*")
    surplus_sen = fields.NullableSlotsField(row=1, source="*")


class PriceDaySerializer(StrictSerializer):
    """Null where there is no figure, or none that may be shown yet."""

    date = fields.DayField()
    preliminary = DayOfPricesSerializer(source="published.preliminary")
    final = DayOfPricesSerializer(source="published.final")
    calculated_preliminary = DayOfPricesSerializer(source="calculated.preliminary")
    calculated_final = DayOfPricesSerializer(source="calculated.final")
    marginal_sen = fields.NullableSlotsField(source="calculated.marginal")
    scarcity_sen = fields.NullableSlotsField(source="calculated.scarcity")
    index_percent = fields.DerivedField(
        fields.list_of(fields.ScaledField(2, allow_null=True)), lambda day: _known(day.calculated.price_index)
    )
    reserve_percent = fields.DerivedField(
        fields.list_of(fields.ScaledField(2, allow_null=True)), lambda day: _known(day.calculated.reserve)
    )
    forecast_reserve_percent = fields.DerivedField(
        fields.list_of(fields.ScaledField(2, allow_null=True)),
        lambda day: _known(day.forecast.margin),
        help_text="The latest forecast, in slots that have not passed gate closure.",
    )
    forecast_scarcity_sen = fields.NullableSlotsField(
        source="forecast.scarcity", help_text="The scarcity price that the forecast would give."
    )


class DayWithForecast(NamedTuple):
    date: date
    published: DayPrices
    calculated: Figures
    forecast: Forecast


def _with_forecasts(request: ApiRequest, area: str, days: Iterable[PriceDay]) -> list[DayWithForecast]:
    calculator = Calculator(latest_number())
    return [
        DayWithForecast(
            day.date,
            day.published,
            day.calculated,
            open_slot_forecast(calculator, area, day.date, request.now),
        )
        for day in days
    ]


def _known(margins: Any) -> list[int | None]:
    return [None if margin == NO_FIGURE else margin for margin in margins.tolist()]


def period_of(request: ApiRequest) -> tuple[date, date]:
    """Returns the first and last day in the query, once they are checked."""
    first, last = request.validated_query["first_date"], request.validated_query["last_date"]
    check_period(first, last)
    return first, last


def _days(request: ApiRequest, area: str) -> list[PriceDay]:
    return price_days(area, *period_of(request), as_of=latest_number(), now=request.now)


@api.get(AREA, "prices", EVERYONE, Paged(PriceDaySerializer), query=Period)
def series(request: ApiRequest, area: str) -> Listing:
    """Published and calculated prices, a day to a row."""
    return Listing(_days(request, area), lambda page: _with_forecasts(request, area, page))


@api.get(f"{AREA}file/", "prices-file", EVERYONE, File("csv"), query=Period)
def file(request: ApiRequest, area: str) -> HttpResponseBase:
    """The same prices as CSV."""
    return csv_download(
        f"prices-{area}-{request.validated_query['first_date']}.csv", month_file(area, _days(request, area))
    )


@api.get(f"{AREA}<day:day>/", "price-day", EVERYONE, PriceDaySerializer)
def one_day(request: ApiRequest, area: str, day: date) -> DayWithForecast:
    """One day, calculated on the spot from the inputs that have arrived."""
    prices, _ = live_day(area, day, as_of=latest_number(), now=request.now)
    return _with_forecasts(request, area, [prices])[0]


class PriceParameterSerializer(StrictSerializer):
    """The value is null if none is known."""

    parameter = serializers.CharField(source="definition.name")
    title = fields.TranslatedField(source="definition.label")
    value = serializers.CharField(source="row.value", allow_null=True)
    valid_from = fields.DayField(source="row.valid_from", allow_null=True)
    citation = serializers.CharField(source="row.source", allow_null=True)


@api.get(f"{AREA}<day:day>/parameters/", "price-parameters", EVERYONE, Paged(PriceParameterSerializer))
def parameters(request: ApiRequest, area: str, day: date) -> list[dict[str, Any]]:
    """The parameters in force on a day. Clerks edit them under /master/parameters/."""
    in_force = parameters_on(area, day, as_of=latest_number())
    return [{"definition": definition, "row": row} for definition, row in in_force]
