"""The accrued interest of all an area's accounts."""

from typing import Any

from rest_framework import serializers

from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.common import require_area
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.ledger.balances import area_interest
from portal.web.guards import CLERK
from portal.workflows.ledger.money import bill_area_interest
from settlement.vocabulary import japan_date

api = Routes("accounts")
PATH = "areas/<area:area>/interest/"


class AreaInterestSerializer(StrictSerializer):
    yen = serializers.DictField(
        child=serializers.IntegerField(), help_text="By party. Positive is owed to the operator."
    )


class AccruedAreaInterestSerializer(AreaInterestSerializer):
    version = serializers.CharField(help_text="For a write's `if_version`.")


@api.get(PATH, "ledger-area-interest", [CLERK], AccruedAreaInterestSerializer)
def accrued(request: ApiRequest, area: str) -> dict[str, Any]:
    """What has accrued up to today, and is not billed."""
    require_area(request, area)
    interest = area_interest(area, japan_date(request.now))
    return {"yen": interest.accrued, "version": interest.shown.version}


@api.post(PATH, "ledger-area-interest", [CLERK], AreaInterestSerializer, body=VersionSerializer, status=201)
def bill(request: ApiRequest, area: str) -> dict[str, Any]:
    """Bill all of it, and tell each party."""
    require_area(request, area)
    actor = request.viewer.as_clerk
    return {"yen": bill_area_interest(area, **with_version(request), actor=actor, now=request.now)}
