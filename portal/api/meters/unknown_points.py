"""The work list of points whose readings were set aside."""

from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.utils.translation import gettext
from rest_framework import serializers

from portal.api import fields
from portal.api.common import CountedSerializer, OutcomeSerializer, format_query
from portal.api.errors import invalid
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.meters.work_list import (
    LAYOUTS,
    Selection,
    UnknownPointFilterSet,
    file_to_fill_in,
    look_alikes,
    shown_points,
)
from portal.web.files import download_or_404, file_options
from portal.web.guards import CLERK
from portal.workflows.meters.unknown_points import NewPoints, add_points, dismiss_points, restore_points
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import UnknownPoint
from settlement.outcomes import Outcome
from settlement.vocabulary import Voltage

api = Routes("imports")
Matching = filter_serializer(UnknownPointFilterSet, exclude=["sort"])


class UnknownPointSerializer(StrictSerializer):
    point = serializers.CharField()
    areas = fields.AreasField(help_text="Those that it may be in.")
    first_date = serializers.DateField()
    last_date = serializers.DateField()
    days = serializers.IntegerField()
    wh = serializers.IntegerField(help_text="All that is set aside, as metered.")
    dismissed_at = serializers.DateTimeField(allow_null=True)
    dismissed_by = serializers.CharField()
    reason = serializers.CharField()
    version = fields.version(lambda line: shown_points([line]))


@api.get(
    "unknown-points/",
    "unknown-points",
    [CLERK],
    Paged(UnknownPointSerializer),
    query=filter_serializer(UnknownPointFilterSet),
)
def unknown_points(request: ApiRequest) -> QuerySet[UnknownPoint]:
    """Points that meter files gave and the master data lacks. Their readings count once they are added."""
    return UnknownPointFilterSet(request.validated_query, request.viewer).rows_or_refuse()


@api.get(
    "unknown-points/file/",
    "unknown-points-file",
    [CLERK],
    File("csv", "xlsx"),
    query=format_query(
        "csv",
        "xlsx",
        base=type("ToFillIn", (Matching,), {"kind": fields.choice(LAYOUTS, default="supply_points")}),
    ),
)
def download(request: ApiRequest) -> HttpResponseBase:
    """The points as a file of supply points or plants, to be filled in and imported."""
    query = request.validated_query
    lines = UnknownPointFilterSet(query, request.viewer).rows_or_refuse()
    kind, options = query.get("kind", "supply_points"), file_options(query.get("format", "csv"))
    return download_or_404(file_to_fill_in(lines, kind, request.viewer, options))


class ChosenPointsSerializer(StrictSerializer):
    """Give either `points` or `matching`."""

    points = fields.list_of(fields.CodeField(), required=False, max_length=10_000)
    matching = Matching(required=False)


class PointSelectionSerializer(StrictSerializer):
    count = fields.DerivedField(serializers.IntegerField(), lambda selection: len(selection.lines))
    wh = serializers.IntegerField()
    look_alikes = fields.DerivedField(
        fields.dict_of(serializers.CharField()),
        lambda selection: look_alikes(selection.lines, selection.viewer),
        help_text="By point, the known code that it resembles.",
    )
    version = fields.version(lambda selection: selection.shown)


def _selection(request: ApiRequest) -> Selection:
    data: dict[str, Any] = request.validated_data
    if ("points" in data) == ("matching" in data):
        raise invalid("points", gettext("Give either points or matching."))
    return Selection(request.viewer, data.get("points"), data.get("matching"))


@api.post(
    "unknown-points/selection/",
    "unknown-points-selection",
    [CLERK],
    PointSelectionSerializer,
    body=ChosenPointsSerializer,
    writes=False,
)
def selection(request: ApiRequest) -> Selection:
    """Some points' total and look-alike codes, with the version for a write to them. It stores nothing."""
    return _selection(request)


class RestorePointsSerializer(ChosenPointsSerializer):
    if_version = fields.if_version()


class DismissPointsSerializer(RestorePointsSerializer):
    reason = serializers.CharField(default="", allow_blank=True, max_length=500)


class AddPointsSerializer(RestorePointsSerializer):
    """Give `points` or `matching`, with `contract` and `voltage` for supply points or `group` for plants."""

    contract = fields.CodeField(required=False)
    voltage = fields.choice(Voltage.values, required=False)
    retailer = fields.CodeField(required=False, help_text="By default, the contract's holder.")
    group = fields.CodeField(required=False)
    name = serializers.CharField(
        required=False, max_length=TEXT_LENGTH, help_text="By default, each one's code."
    )
    valid_from = fields.DayField(required=False, help_text="By default, the day of each one's first reading.")


@api.post("unknown-points/add/", "unknown-points-add", [CLERK], OutcomeSerializer, body=AddPointsSerializer)
def add(request: ApiRequest) -> Outcome:
    """Add points to the master data, as an import that can be withdrawn. Their readings then count."""
    data = request.validated_data
    new = NewPoints(**{name: data[name] for name in NewPoints._fields if name in data})
    return add_points(_selection(request), new, now=request.now, version=data["if_version"])


@api.post(
    "unknown-points/dismiss/",
    "unknown-points-dismiss",
    [CLERK],
    CountedSerializer,
    body=DismissPointsSerializer,
)
def dismiss(request: ApiRequest) -> dict[str, int]:
    """Mark points as not yours. Their readings are kept, and are no longer warned of."""
    reason, version = request.validated_data["reason"], request.validated_data["if_version"]
    return {"count": dismiss_points(_selection(request), reason=reason, now=request.now, version=version)}


@api.post(
    "unknown-points/restore/",
    "unknown-points-restore",
    [CLERK],
    CountedSerializer,
    body=RestorePointsSerializer,
)
def restore(request: ApiRequest) -> dict[str, int]:
    """Put points that were marked as not yours back in the list."""
    version = request.validated_data["if_version"]
    return {"count": restore_points(_selection(request), now=request.now, version=version)}
