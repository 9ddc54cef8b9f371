"""The clerks' review of mismatches."""

from django.utils.translation import gettext
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import CountedSerializer
from portal.api.errors import invalid
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.desk.filters import MismatchFilterSet
from portal.web.guards import CLERK
from portal.workflows.desk.review import UnknownAssignee, assign, mark_reviewed, reopen
from settlement.models import Mismatch

api = Routes("mismatches")


class ReviewSerializer(StrictSerializer):
    """Give either `ids` or `matching`."""

    action = fields.choice(("mark_reviewed", "reopen", "assign"))
    ids = fields.list_of(fields.bounded_integer(), required=False, max_length=10_000)
    matching = filter_serializer(MismatchFilterSet, exclude=["sort"])(required=False)
    assignee = serializers.CharField(
        default=None, allow_null=True, max_length=150, help_text="A clerk's user name, or nobody."
    )


@api.post("mismatches/review/", "mismatch-review", [CLERK], CountedSerializer, body=ReviewSerializer)
def review(request: ApiRequest) -> dict[str, int]:
    """Mark many as reviewed, put them back in the queue, or assign them."""
    data, viewer, now = request.validated_data, request.viewer, request.now
    if ("ids" in data) == ("matching" in data):
        raise invalid("ids", gettext("Give either ids or matching."))
    if "ids" in data:
        rows = visible(request.user, Mismatch).filter(pk__in=data["ids"])
    else:
        rows = MismatchFilterSet(data["matching"], viewer).rows_or_refuse()
    if data["action"] == "mark_reviewed":
        return {"count": mark_reviewed(rows, viewer=viewer, now=now)}
    if data["action"] == "reopen":
        return {"count": reopen(rows, viewer=viewer, now=now)}
    try:
        return {"count": assign(rows, data["assignee"], viewer=viewer, now=now)}
    except UnknownAssignee as refused:
        raise invalid("assignee", str(refused)) from refused
