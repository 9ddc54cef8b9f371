"""Imbalance prices, their revisions and their parameters. A calculated price shows from its release time."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.common import Period, PriceSidesSerializer, check_period
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE
from pricing.calc.grid import NO_FIGURE
from pricing.calc.margins import Spread
from pricing.queries.comparison import INDEX_ROW, THRESHOLDS, Measures, compare_measures, reserve_row
from pricing.queries.days import PriceDay, live_day, price_days
from pricing.queries.exports import month_file
from pricing.queries.revisions import revisions
from pricing.queries.summaries import parameters_on
from settlement.queries.changes import latest_number

api = Routes("prices")
AREA, MAX_DAYS, STATUSES = "prices/<area:area>/", 366, ("preliminary", "final")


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


def _known(margins: Any) -> list[int | None]:
    return [None if margin == NO_FIGURE else margin for margin in margins.tolist()]


def _period(request: ApiRequest) -> tuple[date, date]:
    first, last = request.validated_query["first_date"], request.validated_query["last_date"]
    check_period(first, last, MAX_DAYS)
    return first, last


@api.get(AREA, "prices", EVERYONE, Paged(PriceDaySerializer), query=Period)
def series(request: ApiRequest, area: str) -> list[PriceDay]:
    """Published and calculated prices, a day to a row."""
    return price_days(area, *_period(request), as_of=latest_number(), now=request.now)


@api.get(f"{AREA}file/", "prices-file", EVERYONE, File("csv"), query=Period)
def file(request: ApiRequest, area: str) -> HttpResponseBase:
    """The same prices as CSV."""
    return csv_download(
        f"prices-{area}-{request.validated_query['first_date']}.csv", month_file(area, series(request, area))
    )


@api.get(f"{AREA}<day:day>/", "price-day", EVERYONE, PriceDaySerializer)
def one_day(request: ApiRequest, area: str, day: date) -> PriceDay:
    """One day, calculated on the spot from the inputs that have arrived."""
    return live_day(area, day, as_of=latest_number(), now=request.now)[0]


class SlotChangeSerializer(StrictSerializer):
    date = fields.DayField()
    slot = serializers.IntegerField()
    status = fields.choice(STATUSES)
    before = PriceSidesSerializer()
    after = PriceSidesSerializer()


class PriceRevisionSerializer(StrictSerializer):
    """Its sender and reason are for the area's clerks."""

    change = serializers.IntegerField(source="change.number")
    kind = serializers.CharField(source="change.kind")
    received_at = serializers.DateTimeField(source="change.received_at")
    sender = serializers.CharField(source="change.sender", allow_null=True)
    reason = serializers.CharField(source="change.reason", allow_null=True)
    is_adoption = serializers.BooleanField()
    revised = SlotChangeSerializer(many=True)
    added_count = serializers.IntegerField(help_text="Slots that had no price of that status.")

    def withheld(self, instance: dict[str, Any]) -> Collection[str]:
        return () if instance["area"] in self.viewer.areas else ("sender", "reason")


@api.get(f"{AREA}revisions/", "price-revisions", EVERYONE, Paged(PriceRevisionSerializer), query=Period)
def revision_list(request: ApiRequest, area: str) -> list[dict[str, Any]]:
    """Each change to the published prices, with its changed slots, newest first."""
    found = revisions(area, *_period(request), as_of=latest_number())
    return [
        vars(r) | {"area": area, "is_adoption": r.is_adoption, "added_count": len(r.added)} for r in found
    ]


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
    found = parameters_on(area, day, as_of=latest_number())
    return [{"definition": definition, "row": row} for definition, row in found]


class MarginQuery(Period):
    spread = fields.choice(Spread, help_text="How stored energy is spread. By default, as for the price.")


class MarginCountSerializer(StrictSerializer):
    under_percent = serializers.IntegerField()
    index_slots = fields.nullable_integer()
    reserve_slots = fields.nullable_integer()


class MarginEffectSerializer(StrictSerializer):
    """On the price, of reading the curve at the reserve margin instead of the index."""

    slots = serializers.IntegerField()
    dearer = serializers.IntegerField()
    cheaper = serializers.IntegerField()
    index_mean_sen = serializers.IntegerField(source="index_mean")
    reserve_mean_sen = serializers.IntegerField(source="reserve_mean")
    largest_rise_sen = serializers.IntegerField(source="largest_rise")
    largest_fall_sen = serializers.IntegerField(source="largest_fall")


class AreaMarginsSerializer(StrictSerializer):
    area = fields.area()
    counts = MarginCountSerializer(many=True)
    effect = MarginEffectSerializer(allow_null=True)


@api.get("price-margins/", "price-margins", EVERYONE, Paged(AreaMarginsSerializer), query=MarginQuery)
def margins(request: ApiRequest) -> Listing:
    """The scarcity index against the reserve margin, for each area."""

    def compared(found: Measures) -> dict[str, Any]:
        index, reserve = found.counts(INDEX_ROW), found.counts(row)
        counts = [
            {
                "under_percent": percent,
                "index_slots": index and index[at],
                "reserve_slots": reserve and reserve[at],
            }
            for at, percent in enumerate(THRESHOLDS)
        ]
        return {"area": found.area, "counts": counts, "effect": found.effect(row)}

    row = reserve_row(
        Spread(request.validated_query["spread"]) if "spread" in request.validated_query else None
    )
    found = compare_measures(*_period(request), as_of=latest_number(), now=request.now)
    return Listing(found, lambda page: map(compared, page))
