"""The audit trail. Nothing here can change it."""

from typing import Any

from django.shortcuts import get_object_or_404

from portal.access import visible
from portal.api import fields as f
from portal.api.common import ChangeShape
from portal.api.routes import Call, Listing, Paged, Routes
from portal.web.guards import CLERK
from portal.workflows import trail
from settlement.models import Change
from settlement.models.changes import ChangeKind

api = Routes("audit")


class AuditEvent(f.Shape):
    happened_at = f.Moment()
    user = f.Text(source="who")
    title = f.Text(source="kind")
    areas = f.Areas()
    text = f.Text()
    reason = f.Text()
    change = f.maybe("number")
    page = f.Text(source="url")


class TrailFilters(f.Query):
    user = f.Text(source="who", max_length=150)
    kind = f.choice(
        [*ChangeKind.values, trail.ACTION, trail.VIEWING, trail.EVERYTHING],
        help_text="By default, all but what clerks have read.",
    )
    area = f.area()
    first_date = f.Day(source="first")
    last_date = f.Day(source="last")


@api.get("audit-trail/", "audit-trail", [CLERK], Paged(AuditEvent), query=TrailFilters)
def audit_trail(call: Call) -> Listing:
    """Who changed what, and which clerk read what, newest first."""
    return Listing(trail.references(call.user, trail.Search(**call.query)), trail.events)


@api.get("changes/<int:number>/", "change", [CLERK], ChangeShape)
def change(call: Call, number: int) -> Change:
    """A numbered change to the inputs."""
    return get_object_or_404(visible(call.user, Change), number=number)


class RowEdit(f.Shape):
    table = f.Text(help_text="As in /master/.")
    before = f.maybe("before.pk", "The id of the version that it ended.")
    after = f.maybe("after.pk", "The id of the version that it began.")


@api.get("changes/<int:number>/rows/", "change-rows", [CLERK], Paged(RowEdit))
def change_rows(call: Call, number: int) -> list[dict[str, Any]]:
    """What a change did to the master data."""
    return [
        edit._asdict() | {"table": row.layout.name.replace("_", "-")}
        for edit in trail.master_edits(call.user, change(call, number))
        if (row := edit.after or edit.before)
    ]
