"""What each of a contract's sites can shed."""

from decimal import Decimal
from typing import Any

from rest_framework import serializers

from negawatt.formats.layouts import MAX_SHED_WH
from portal.api import fields
from portal.api.common import OutcomeSerializer
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.negawatt.capacities import shown_capacities, site_capacities
from portal.queries.negawatt.contracts import get_contract
from portal.web.guards import CLERK, STAFF
from portal.workflows.negawatt.portfolios import set_capacities
from settlement.outcomes import Outcome
from settlement.vocabulary import japan_date

api = Routes("negawatt")
PATH = "negawatt/contracts/<code:contract>/capacities/"


class SiteCapacitySerializer(StrictSerializer):
    supply_point = serializers.CharField()
    groups = serializers.ListField(child=serializers.CharField())
    shed_wh = fields.nullable_integer(help_text="Its own figure, for one slot.")
    delivered_wh = fields.nullable_integer(help_text="Its mean delivery in the slots in which it was asked.")


class CapacitiesSerializer(StrictSerializer):
    sites = SiteCapacitySerializer(many=True)
    version = fields.version(lambda answer: answer["shown"])


@api.get(PATH, "capacities", [STAFF, CLERK], CapacitiesSerializer)
def capacities(request: ApiRequest, contract: str) -> dict[str, Any]:
    """Every site that is in one of the contract's groups, today or later."""
    today = japan_date(request.now)
    master = get_contract(request.user, contract, today).master
    return {"sites": site_capacities(master, contract, today), "shown": shown_capacities(master, contract)}


class NewCapacities(StrictSerializer):
    shed_wh = fields.dict_of(
        fields.bounded_integer(0, MAX_SHED_WH, allow_null=True),
        help_text="By site, what it can shed in one slot. Null clears a figure, and other sites keep theirs.",
    )
    if_version = fields.if_version()


@api.post(PATH, "capacities", [STAFF], OutcomeSerializer, body=NewCapacities)
def store(request: ApiRequest, contract: str) -> Outcome:
    """Set what sites can shed. It affects no amount, so it needs no approval."""
    get_contract(request.user, contract, japan_date(request.now), own_only=True)
    body = request.validated_data
    figures = {site: None if wh is None else Decimal(wh).scaleb(-3) for site, wh in body["shed_wh"].items()}
    actor = request.viewer.as_staff
    return set_capacities(contract, figures, version=body["if_version"], actor=actor, now=request.now)
