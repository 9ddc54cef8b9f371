"""The scarcity index against the reserve margin."""

from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.common import Period
from portal.api.prices.browsing import period_of
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.web.guards import EVERYONE
from pricing.calc.margins import Spread
from pricing.queries.comparison import INDEX_ROW, THRESHOLDS, Measures, compare_measures, reserve_row
from settlement.queries.changes import latest_number

api = Routes("prices")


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

    def compared(measures: Measures) -> dict[str, Any]:
        index, reserve = measures.counts(INDEX_ROW), measures.counts(row)
        counts = [
            {
                "under_percent": percent,
                "index_slots": index and index[at],
                "reserve_slots": reserve and reserve[at],
            }
            for at, percent in enumerate(THRESHOLDS)
        ]
        return {"area": measures.area, "counts": counts, "effect": measures.effect(row)}

    row = reserve_row(
        Spread(request.validated_query["spread"]) if "spread" in request.validated_query else None
    )
    areas = compare_measures(*period_of(request), as_of=latest_number(), now=request.now)
    return Listing(areas, lambda page: map(compared, page))
