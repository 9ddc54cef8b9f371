"""Sold-out slots whose final price was far above the preliminary one."""

from rest_framework import serializers

from portal.api import fields
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.web.guards import EVERYONE
from pricing.queries.sold_out import SoldOutSlot, SoldOutYear, sold_out_years
from settlement.queries.changes import latest_number

api = Routes("prices")


class SoldOutYearSerializer(StrictSerializer):
    fiscal_year = serializers.IntegerField(source="year")
    slots_loaded = serializers.IntegerField(
        help_text="Those whose sell bids and contracted volume are known."
    )
    sold_out = serializers.IntegerField(help_text="Under 1 % of the sell bids were left.")
    unknown = serializers.IntegerField(help_text="Sold out, but W or one of its products with α is missing.")
    short = serializers.IntegerField(help_text="Sold out, with a final α above 1.")
    over_1_2 = serializers.IntegerField(help_text="Of `short`: final over 1.2 times preliminary.")
    over_1_5 = serializers.IntegerField(help_text="Of `short`: final over 1.5 times preliminary.")


class SoldOutSlotSerializer(StrictSerializer):
    date = fields.DayField()
    slot = serializers.IntegerField()
    offered_kwh = serializers.IntegerField()
    contracted_kwh = serializers.IntegerField()
    average_sen = fields.nullable_integer("average", "W")
    preliminary_sen = fields.nullable_integer("preliminary", "W × α")
    final_sen = fields.nullable_integer("final", "W × α")
    is_short = serializers.BooleanField(allow_null=True)
    is_over_1_2 = serializers.BooleanField()
    is_over_1_5 = serializers.BooleanField()


class SoldOutQuery(QuerySerializer):
    fiscal_year = fields.bounded_integer(2000, 2099)


@api.get("sold-out-years/", "sold-out-years", EVERYONE, Paged(SoldOutYearSerializer))
def years(request: ApiRequest) -> list[SoldOutYear]:
    """How often the spot market sold out, and W × α then rose once it was final."""
    return sold_out_years(latest_number())


@api.get("sold-out-slots/", "sold-out-slots", EVERYONE, Paged(SoldOutSlotSerializer), query=SoldOutQuery)
def slots(request: ApiRequest) -> list[SoldOutSlot]:
    """The slots behind those counts."""
    found = sold_out_years(latest_number(), request.validated_query.get("fiscal_year"))
    return [slot for year in found for slot in year.slots]
