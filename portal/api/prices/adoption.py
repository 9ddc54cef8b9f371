"""Putting calculated prices into use where none is published."""

from operator import itemgetter
from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.common import (
    OutcomeSerializer,
    Period,
    require_area,
)
from portal.api.errors import ProblemSerializer
from portal.api.prices.browsing import STATUSES, DayOfPricesSerializer, period_of
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.prices.adoption import shown_adoption
from portal.web.guards import CLERK
from portal.workflows.prices.adoption import MAX_REASON_LENGTH, adopt_calculated_prices
from pricing.queries.adoption import adoptable
from settlement.outcomes import Outcome
from settlement.queries.changes import latest_number

api = Routes("prices")


class AdoptionQuery(Period):
    status = fields.choice(STATUSES, required=True)


class Adoption(AdoptionQuery):
    as_of = fields.bounded_integer(required=True, help_text="Of the figures that you saw.")
    reason = serializers.CharField(required=True, max_length=MAX_REASON_LENGTH)
    if_version = fields.if_version()


class AdoptableDaySerializer(StrictSerializer):
    date = fields.DayField()
    slots = fields.list_of(serializers.IntegerField(), help_text="Those that would be adopted.")
    prices = DayOfPricesSerializer()


class AdoptableSerializer(StrictSerializer):
    as_of = serializers.IntegerField()
    days = AdoptableDaySerializer(many=True)
    lacking = ProblemSerializer(many=True, help_text="Why other slots stay without a price.")
    doubtful_days = fields.list_of(fields.DayField(), help_text="Their unit figures fail an input check.")
    version = fields.version(itemgetter("shown"))


@api.get("prices/<area:area>/adoption/", "price-adoption", [CLERK], AdoptableSerializer, query=AdoptionQuery)
def proposal(request: ApiRequest, area: str) -> dict[str, Any]:
    """The calculated prices of slots that have ended and have no published one."""
    require_area(request, area)
    (first, last), status, as_of = period_of(request), request.validated_query["status"], latest_number()
    proposed = adoptable(area=area, first=first, last=last, status=status, as_of=as_of, now=request.now)
    return vars(proposed) | {
        "as_of": as_of,
        "shown": shown_adoption(proposed, area=area, first=first, last=last),
    }


@api.post("prices/<area:area>/adoption/", "price-adoption", [CLERK], OutcomeSerializer, body=Adoption)
def adopt(request: ApiRequest, area: str) -> Outcome:
    """Put those prices into use."""
    require_area(request, area)
    data = request.validated_data
    first, last, version = data.pop("first_date"), data.pop("last_date"), data.pop("if_version", None)
    return adopt_calculated_prices(
        area=area,
        first=first,
        last=last,
        **data,
        version=version,
        actor=request.viewer.as_clerk,
        now=request.now,
    ).outcome
