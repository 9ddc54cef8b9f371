"""The caller."""

from datetime import date
from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.web.guards import EVERYONE
from settlement.vocabulary import ContractKind

api = Routes("account")


class HoldingSerializer(StrictSerializer):
    contract = serializers.CharField()
    party = serializers.CharField()
    kind = fields.choice(ContractKind.values)
    area = fields.area()
    first_date = fields.DayField()
    last_date = fields.DayField(allow_null=True)


class MeSerializer(StrictSerializer):
    username = serializers.CharField()
    staff_of = fields.list_of(serializers.CharField(), help_text="Party codes.")
    retailer_of = fields.list_of(serializers.CharField(), help_text="Party codes.")
    clerk_of = fields.list_of(fields.area())
    runs_company = serializers.BooleanField(
        help_text="In a participant's portal: you may use every operation that it has, in every area."
    )
    contracts = HoldingSerializer(many=True, help_text="Those that your parties hold or have held.")
    now = serializers.DateTimeField(help_text="The clock that deadlines go by.")


@api.get("me/", "me", EVERYONE, MeSerializer)
def me(request: ApiRequest) -> dict[str, Any]:
    """Your roles and contracts."""
    viewer, contracts = request.viewer, []
    for row, first, last in viewer.holdings:
        first, last = max(first, row.valid_from), min(last, row.last_date)
        if first <= last:
            contracts.append(
                vars(row) | {"first_date": first, "last_date": None if last == date.max else last}
            )
    return {
        "username": request.user.username,
        "staff_of": sorted(viewer.staff_of),
        "retailer_of": sorted(viewer.retailer_of),
        "clerk_of": sorted(viewer.review_areas),
        "runs_company": viewer.is_company,
        "contracts": contracts,
        "now": request.now,
    }
