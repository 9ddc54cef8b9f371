"""Sending a visitor who has not signed in to the sign-in page."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponseRedirect
from django.utils.translation import gettext

from portal.web.typed import form_page, keep_prose


class SignInMiddleware(LoginRequiredMiddleware):
    """A form that outlived its sign-in leads back to its page, since its own address may take only a POST."""

    def handle_no_permission(
        self, request: HttpRequest, view_func: Callable[..., Any]
    ) -> HttpResponseRedirect:
        if request.method != "POST" or "text/html" not in request.headers.get("Accept", ""):
            return super().handle_no_permission(request, view_func)
        keep_prose(request)
        text = gettext(
            "Nothing was done, because your sign-in had expired. Sign in, and send the form again."
        )
        messages.warning(request, text)
        return redirect_to_login(form_page(request))
