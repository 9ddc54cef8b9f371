"""Who is calling, whether the operation is for their roles, and how often they may call."""

from threading import Lock
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.core.cache import caches
from django.utils import timezone
from django.utils.translation import gettext
from rest_framework.authentication import BaseAuthentication, SessionAuthentication
from rest_framework.exceptions import AuthenticationFailed, NotFound, PermissionDenied
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.throttling import UserRateThrottle

from portal.access import viewer_of
from portal.models import Token, User
from portal.modes import is_offered, why_not_offered
from portal.queries.tokens.lookups import find_token, objection_to
from portal.web.visitors import is_open_to_visitors
from portal.workflows.account import one_time_codes
from portal.workflows.tokens.lifecycle import note_use

if TYPE_CHECKING:
    from rest_framework.views import APIView


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        token, now = find_token(secret.strip()), timezone.now()
        if token is None:
            raise AuthenticationFailed(gettext("There is no such token."))
        if objection := objection_to(token, now):
            raise AuthenticationFailed(gettext(objection))
        note_use(token, now)
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BrowserSession(SessionAuthentication):
    """The pages' middleware passes over the API, so the one-time code is asked for here."""

    def authenticate(self, request: Request) -> tuple[Any, Any] | None:
        found = super().authenticate(request)
        if found and one_time_codes.is_owed(found[0], request.session):
            raise AuthenticationFailed(gettext("Give your one-time code in the portal first."))
        return found


class HoldsRole(BasePermission):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        operation = getattr(view, "operations", {}).get(request.method)
        if operation and operation.is_public and is_open_to_visitors():
            return True
        if not isinstance(request.user, User):
            return False
        if request.resolver_match and not is_offered(request.resolver_match.view_name):
            raise NotFound(why_not_offered())
        if operation is None:
            return True  # There is nothing to run, and the answer is 405.
        if viewer_of(request.user).roles.isdisjoint(operation.roles):
            raise PermissionDenied(gettext("This is not for any role that you hold."))
        if isinstance(request.auth, Token) and operation.writes and not request.auth.can_write:
            raise PermissionDenied(gettext("This token may only read."))
        return True


class UserRate(UserRateThrottle):
    """For all of a user's tokens together, so that making more gains nothing."""

    cache = caches["throttles"]
    _counting = Lock()  # The count is read and then written, so two threads would lose one request.

    def allow_request(self, request: Request, view: "APIView") -> bool:
        if not isinstance(request.user, User):
            return True  # Addresses are without number, so `serving_visitor` counts them in another cache.
        with self._counting:
            return super().allow_request(request, view)

    def get_rate(self) -> str:
        return f"{settings.API_REQUESTS_PER_MINUTE}/minute"
