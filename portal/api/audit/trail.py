"""The audit trail. Nothing here can change it."""

from functools import partial
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import ChangeSerializer
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.audit import trail
from portal.web.guards import CLERK
from settlement.models import Change
from settlement.models.changes import ChangeKind

api = Routes("audit")


class AuditEventSerializer(StrictSerializer):
    happened_at = serializers.DateTimeField()
    user = serializers.CharField(source="who")
    title = serializers.CharField(source="kind")
    areas = fields.AreasField()
    text = serializers.CharField()
    reason = serializers.CharField()
    change = fields.nullable_integer("number")
    page = serializers.CharField(source="url")


class TrailFilters(QuerySerializer):
    user = serializers.CharField(source="who", max_length=150)
    kind = fields.choice(
        [*ChangeKind.values, trail.ACTION, trail.VIEWING, trail.EVERYTHING],
        help_text="By default, all but what clerks have read.",
    )
    area = fields.area()
    first_date = fields.DayField(source="first")
    last_date = fields.DayField(source="last")


@api.get("audit-trail/", "audit-trail", [CLERK], Paged(AuditEventSerializer), query=TrailFilters)
def audit_trail(request: ApiRequest) -> Listing:
    """Who changed what, and which clerk read what, newest first."""
    return Listing(
        trail.references(request.user, trail.Search(**request.validated_query)),
        partial(trail.events, request.user),
    )


@api.get("changes/<int:number>/", "change", [CLERK], ChangeSerializer)
def change(request: ApiRequest, number: int) -> Change:
    """A numbered change to the inputs."""
    return get_object_or_404(visible(request.user, Change), number=number)


class RowEditSerializer(StrictSerializer):
    table = serializers.CharField(help_text="As in /master/.")
    before = fields.nullable_integer("before.pk", "The id of the version that it ended.")
    after = fields.nullable_integer("after.pk", "The id of the version that it began.")


@api.get("changes/<int:number>/rows/", "change-rows", [CLERK], Paged(RowEditSerializer))
def change_rows(request: ApiRequest, number: int) -> list[dict[str, Any]]:
    """What a change did to the master data."""
    return [
        edit._asdict() | {"table": row.layout.name.replace("_", "-")}
        for edit in trail.master_edits(request.user, change(request, number))
        if (row := edit.after or edit.before)
    ]
