"""The clerks' review of mismatches."""

from typing import Any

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
from portal.queries.desk.shown_mismatches import selection_totals, shown_selection
from portal.web.guards import CLERK
from portal.workflows.desk.review import UnknownAssignee, assign, mark_reviewed, reopen
from portal.workflows.desk.selections import Seen
from settlement.models import Mismatch

api = Routes("mismatches")
Matching = filter_serializer(MismatchFilterSet, exclude=["sort"])


class ReviewSerializer(StrictSerializer):
    """Give either `ids` or `matching`. `if_version` is that of the one id, or of all that is matching."""

    action = fields.choice(("mark_reviewed", "reopen", "assign"))
    ids = fields.list_of(fields.bounded_integer(), required=False, max_length=10_000)
    matching = Matching(required=False)
    assignee = serializers.CharField(
        default=None, allow_null=True, max_length=150, help_text="A clerk's user name, or nobody."
    )
    if_version = fields.if_version()
    if_versions = fields.dict_of(
        serializers.CharField(max_length=200),
        required=False,
        help_text="With `ids`: each mismatch's `version`, by its id. If one has changed, the answer is 409.",
    )


class SelectionSerializer(StrictSerializer):
    count = serializers.IntegerField()
    cost_yen = serializers.IntegerField(source="yen")
    version = fields.version(shown_selection)


@api.get("mismatches/review/", "mismatch-review", [CLERK], SelectionSerializer, query=Matching)
def selection(request: ApiRequest) -> dict[str, int]:
    """What these filters select in your areas, with the version for a review of all that is `matching`."""
    rows = MismatchFilterSet(request.validated_query, request.viewer).rows_or_refuse()
    return selection_totals(rows, request.viewer)


def seen_in(data: dict[str, Any]) -> Seen:
    """Returns the versions in a review's body, which must give either `ids` or `matching`."""
    if ("ids" in data) == ("matching" in data):
        raise invalid("ids", gettext("Give either ids or matching."))
    version, given = data["if_version"], data.get("if_versions", {})
    ids = {str(pk): pk for pk in data.get("ids", ())}
    if given.keys() - ids.keys():
        raise invalid("if_versions", gettext("Give versions only for what is in ids."))
    if "matching" in data:
        return Seen(whole=version)
    if version and len(ids) != 1:
        raise invalid("if_version", gettext("For several ids, give if_versions."))
    versions = dict.fromkeys(ids, version) if version else given
    return Seen(each={ids[key]: one for key, one in versions.items()})


@api.post("mismatches/review/", "mismatch-review", [CLERK], CountedSerializer, body=ReviewSerializer)
def review(request: ApiRequest) -> dict[str, int]:
    """Mark many as reviewed, put them back in the queue, or assign them."""
    data, viewer, now = request.validated_data, request.viewer, request.now
    seen = seen_in(data)
    if "ids" in data:
        rows = visible(request.user, Mismatch).filter(pk__in=data["ids"])
    else:
        rows = MismatchFilterSet(data["matching"], viewer).rows_or_refuse()
    if data["action"] == "mark_reviewed":
        return {"count": mark_reviewed(rows, viewer=viewer, now=now, seen=seen)}
    if data["action"] == "reopen":
        return {"count": reopen(rows, viewer=viewer, now=now, seen=seen)}
    try:
        return {"count": assign(rows, data["assignee"], viewer=viewer, now=now, seen=seen)}
    except UnknownAssignee as refused:
        raise invalid("assignee", str(refused)) from refused
