"""Changes to the loaded prices."""

from rest_framework import serializers

from portal.api import fields
from portal.api.common import Period, PriceSidesSerializer
from portal.api.prices.browsing import AREA, STATUSES, period_of
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.prices.revisions import RevisionRecord, revision_records
from portal.web.guards import EVERYONE
from settlement.queries.changes import latest_number

api = Routes("prices")


class SlotChangeSerializer(StrictSerializer):
    date = fields.DayField()
    slot = serializers.IntegerField()
    status = fields.choice(STATUSES)
    before = PriceSidesSerializer()
    after = PriceSidesSerializer()


class PriceRevisionSerializer(StrictSerializer):
    """Its sender and reason are for the area's clerks."""

    change = serializers.IntegerField()
    kind = serializers.CharField()
    received_at = serializers.DateTimeField()
    sender = serializers.CharField(allow_null=True)
    reason = serializers.CharField(allow_null=True)
    is_adoption = serializers.BooleanField()
    revised = SlotChangeSerializer(many=True)
    added_count = serializers.IntegerField(help_text="Slots that had no price of that status.")


@api.get(f"{AREA}revisions/", "price-revisions", EVERYONE, Paged(PriceRevisionSerializer), query=Period)
def revision_list(request: ApiRequest, area: str) -> list[RevisionRecord]:
    """Each change to the published prices, with its changed slots, newest first."""
    return revision_records(request.viewer, area, *period_of(request), as_of=latest_number())
