from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

from portal.models import User
from portal.workflows.account import one_time_codes

BEFORE_THE_CODE = {"account:code", "account:set-up-codes", "sign-out"}


class OneTimeCodeMiddleware(MiddlewareMixin):
    """Until a session has given its code, it reaches only the pages that need no sign-in."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *args: Any
    ) -> HttpResponseBase | None:
        if not getattr(view, "login_required", True) or not isinstance(request.user, User):
            return None
        is_on_the_way = request.resolver_match and request.resolver_match.view_name in BEFORE_THE_CODE
        if is_on_the_way or not one_time_codes.is_owed(request.user, request.session):
            return None
        return redirect_to_login(request.get_full_path(), "account:code")
