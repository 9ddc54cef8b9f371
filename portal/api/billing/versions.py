"""Holding a write of billing to the version that its sender read."""

from typing import Any

from portal.api import fields
from portal.api.routes import ApiRequest
from portal.api.serializers import StrictSerializer


class VersionSerializer(StrictSerializer):
    if_version = fields.if_version()


def with_version(request: ApiRequest) -> dict[str, Any]:
    """Returns the body as a workflow's arguments."""
    return {"version" if name == "if_version" else name: one for name, one in request.validated_data.items()}


def by_clerk(request: ApiRequest) -> dict[str, Any]:
    """Returns the same, with the clerk and the time."""
    return with_version(request) | {"actor": request.viewer.as_clerk, "now": request.now}
