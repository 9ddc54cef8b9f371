"""Keeping what was typed into a refused form, for the page that the user is sent back to."""

from typing import Any
from urllib.parse import urlsplit

from django.http import HttpRequest
from django.utils.http import url_has_allowed_host_and_scheme

from portal.web.repeats import FORM_KEY

SESSION_KEY = "typed"
NOT_TYPED = {"csrfmiddlewaretoken", FORM_KEY, "version"}
SECRETS = ("password", "code")  # No field is kept whose name has one of these.
PROSE = ("answer", "cause", "note", "reason", "reference", "remark", "reply", "text")
LONGEST_PROSE = 10_000  # In characters, for each field of a visitor who has not signed in.


def form_page(request: HttpRequest) -> str:
    """Returns the address of the page that the form was on, or else of the home page."""
    page = request.headers.get("Referer", "")
    return (
        page if urlsplit(page).netloc and url_has_allowed_host_and_scheme(page, request.get_host()) else "/"
    )


def keep_typed(request: HttpRequest) -> None:
    fields = {
        name: values
        for name, values in request.POST.lists()
        if name not in NOT_TYPED and not any(secret in name for secret in SECRETS)
    }
    if fields and request.user.is_authenticated:
        request.session[SESSION_KEY] = {"path": request.path, "fields": fields}


def keep_prose(request: HttpRequest) -> None:
    """Keeps it only to be quoted: a form that was filled in again would slip past its old version."""
    if fields := {name: [text[:LONGEST_PROSE]] for name in PROSE if (text := request.POST.get(name))}:
        request.session[SESSION_KEY] = {"path": "", "fields": fields}


def take_typed(request: HttpRequest) -> dict[str, Any]:
    """Returns, once, the form's `path` and `fields`, and its `prose` to show if the form has gone."""
    if typed := request.session.pop(SESSION_KEY, None):
        prose = [text for name in PROSE for text in typed["fields"].get(name, ()) if text.strip()]
        return {"form": typed, "prose": prose}
    return {}
