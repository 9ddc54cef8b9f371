"""An area's plans for one day."""

from datetime import date

from rest_framework import serializers

from portal.api import fields
from portal.api.common import require_area
from portal.api.plans.serializers import VersionSerializer
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.desk.area_plans import area_contracts, area_plans
from portal.web.guards import CLERK
from settlement.vocabulary import ContractKind

api = Routes("board")


class AreaPlanSerializer(StrictSerializer):
    contract = serializers.CharField(source="contract.contract")
    party = serializers.CharField(source="contract.party")
    party_name = serializers.CharField()
    kind = fields.choice(ContractKind.values, source="contract.kind")
    version = VersionSerializer(allow_null=True)
    mismatches = serializers.IntegerField(required=False, help_text="Those that are open or corrected.")


class AreaPlanFilters(QuerySerializer):
    only_missing = serializers.BooleanField(default=False)
    who = serializers.CharField(
        max_length=100, help_text="Part of a contract's code or of its holder's name."
    )


@api.get(
    "areas/<area:area>/days/<day:day>/plans/",
    "area-plans",
    [CLERK],
    Paged(AreaPlanSerializer),
    query=AreaPlanFilters,
)
def plans(request: ApiRequest, area: str, day: date) -> Listing:
    """Who has submitted a plan for the day, and who has not."""
    require_area(request, area)
    contracts = area_contracts(request.viewer, area, day, **request.validated_query)
    return Listing(contracts, lambda page: area_plans(page, day, request.viewer))
