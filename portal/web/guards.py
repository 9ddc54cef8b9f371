"""Which roles a page is for. What it then shows them is up to `portal.access.visible`."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase

from portal.access import Viewer, viewer_of
from portal.models import RoleKind, User

STAFF, RETAILER, CLERK = RoleKind.STAFF, RoleKind.RETAILER, RoleKind.CLERK
EVERYONE = (STAFF, RETAILER, CLERK)
View = TypeVar("View", bound=Callable[..., HttpResponseBase])


class Request(HttpRequest):
    """A request that has passed `allow`."""

    user: User
    viewer: Viewer


def allow(*roles: RoleKind) -> Callable[[View], View]:
    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: Request, *args: Any, **kwargs: Any) -> HttpResponseBase:
            request.viewer = viewer_of(request.user)
            if request.viewer.roles.isdisjoint(roles):
                raise PermissionDenied
            return view(request, *args, **kwargs)

        guarded.__dict__["roles"] = frozenset(roles)
        return cast(View, guarded)

    return guard
