"""A user's threshold for the open position."""

from portal.api import fields
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.position.thresholds import MAX_YEN, Threshold, shown_threshold, threshold_of
from portal.web.guards import STAFF
from portal.workflows.position.thresholds import set_threshold

api = Routes("position")
ROUTE = "position/threshold/", "position-threshold", [STAFF]


class PositionThresholdSerializer(StrictSerializer):
    threshold_yen = fields.bounded_integer(0, MAX_YEN, allow_null=True, help_text="Null is none.")
    version = fields.version(shown_threshold)
    if_version = fields.if_version()


@api.get(*ROUTE, PositionThresholdSerializer)
def threshold(request: ApiRequest) -> Threshold:
    """The likely amount of an open slot above which you get a notice."""
    return threshold_of(request.user)


@api.on("PUT", *ROUTE, PositionThresholdSerializer, body=PositionThresholdSerializer)
def replace_threshold(request: ApiRequest) -> Threshold:
    """Set or clear your threshold. Your colleagues have their own."""
    data = request.validated_data
    set_threshold(request.user, data["threshold_yen"], now=request.now, version=data["if_version"])
    return threshold(request)
