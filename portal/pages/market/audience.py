"""Who reads the market page: users with a role, and everybody else once the operator has opened it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from portal.access import viewer_of
from portal.models import User
from portal.web.visitors import TooBusyError, is_open_to_visitors, serving_visitor
from portal.workflows.account import one_time_codes

View = Callable[..., HttpResponseBase]


def for_users_and_visitors(view: View) -> View:
    """Calls the view with the viewer, or None for a visitor. So is one who owes a one-time code."""

    @login_not_required
    @require_safe
    @wraps(view)
    def guarded(request: HttpRequest, **parts: Any) -> HttpResponseBase:
        user = request.user if isinstance(request.user, User) else None
        owes_code = user is not None and one_time_codes.is_owed(user, request.session)
        if user and not owes_code and (viewer := viewer_of(user)).roles:
            return view(request, viewer, **parts)
        if not is_open_to_visitors():
            if user and not owes_code:
                raise PermissionDenied
            return redirect_to_login(request.get_full_path(), "account:code" if owes_code else None)
        try:
            with serving_visitor(request):
                return view(request, None, **parts)
        except TooBusyError as busy:
            response = render(request, "market/busy.html", status=429)
            response.headers["Retry-After"] = str(busy.seconds)
            return response

    return guarded
