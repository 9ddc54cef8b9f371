"""Keeping what was typed into a refused form, for the page that the user is sent back to."""

from typing import Any

from django.http import HttpRequest

from portal.web.repeats import FORM_KEY

SESSION_KEY = "typed"
NOT_TYPED = {"csrfmiddlewaretoken", FORM_KEY, "version"}
SECRETS = ("password", "code")  # No field is kept whose name has one of these.
PROSE = ("answer", "cause", "note", "reason", "reference", "remark", "reply", "text")


def keep_typed(request: HttpRequest) -> None:
    fields = {
        name: values
        for name, values in request.POST.lists()
        if name not in NOT_TYPED and not any(secret in name for secret in SECRETS)
    }
    if fields and request.user.is_authenticated:
        request.session[SESSION_KEY] = {"path": request.path, "fields": fields}


def take_typed(request: HttpRequest) -> dict[str, Any]:
    """Returns, once, the form's `path` and `fields`, and its `prose` to show if the form has gone."""
    if typed := request.session.pop(SESSION_KEY, None):
        prose = [text for name in PROSE for text in typed["fields"].get(name, ()) if text.strip()]
        return {"form": typed, "prose": prose}
    return {}
