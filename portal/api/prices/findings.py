"""Prices and inputs that fail a check, and marking them as checked."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from portal.api import fields
from portal.api.common import (
    CountedSerializer,
    PriceSidesSerializer,
)
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import RowSerializer, StrictSerializer, columns
from portal.queries.prices.findings import FindingFilterSet, shown_findings
from portal.web.guards import CLERK
from portal.workflows.prices.findings import MAX_NOTE_LENGTH, mark_checked
from pricing.models import Finding

api = Routes("prices")


class FindingSlotSerializer(StrictSerializer):
    """A finding about prices has those, and one about a plant has `kw`."""

    slot = serializers.IntegerField()
    published = PriceSidesSerializer(allow_null=True)
    expected = PriceSidesSerializer(allow_null=True)
    kw = fields.nullable_integer()


def _slots(finding: Finding) -> list[dict[str, Any]]:
    if finding.is_about_prices:
        return [{"slot": slot, "published": sen[:2], "expected": sen[2:]} for slot, *sen in finding.figures]
    return [{"slot": slot, "kw": kw} for slot, kw in finding.figures]


class FindingSerializer(RowSerializer):
    Meta = columns(Finding, "id area date kind state found_at gone_at checked_at checked_by note")
    subject = serializers.CharField(help_text="The price's status, or the plant.")
    slots = fields.DerivedField(FindingSlotSerializer(many=True), _slots)
    version = fields.version(lambda finding: shown_findings([finding]))


@api.get(
    "price-findings/",
    "price-findings",
    [CLERK],
    Paged(FindingSerializer),
    query=filter_serializer(FindingFilterSet),
)
def findings(request: ApiRequest) -> QuerySet[Finding]:
    """Where published and calculated prices differ, and the faults in the inputs, newest first."""
    return FindingFilterSet(request.validated_query, request.viewer).rows_or_refuse()


class CheckedFindingsSerializer(StrictSerializer):
    ids = fields.list_of(fields.bounded_integer(), allow_empty=False, max_length=1000)
    note = serializers.CharField(max_length=MAX_NOTE_LENGTH)
    if_version = fields.if_version()


@api.post(
    "price-findings/review/",
    "price-findings-review",
    [CLERK],
    CountedSerializer,
    body=CheckedFindingsSerializer,
)
def review(request: ApiRequest) -> dict[str, int]:
    """Mark findings as checked. No price changes.

    `if_version` takes the findings' versions, joined in any order. Without it, closed ones are skipped.
    """
    data, actor = request.validated_data, request.viewer.as_clerk
    count = mark_checked(
        data["ids"], note=data["note"], version=data["if_version"], actor=actor, now=request.now
    )
    return {"count": count}
