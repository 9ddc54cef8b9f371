"""Telling whether two requests are the same one."""

import hashlib
from collections.abc import Mapping
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from portal.models import Answer
from portal.web.arrival import received_at, stand_aside
from portal.web.guards import View
from portal.workflows.guards import twice

FORM_KEY = "form_key"  # The name of the field that `{% csrf_token %}` adds to a form.
OTHER_WRITES = ("answer_questions", "save_profile")  # Buttons that a `stores_own_key` view stores no key for.


def stores_own_key(view: View) -> View:
    """Marks a view whose workflow stores the form's key with its change, so that it outlasts a crash."""
    view.__dict__["stores_own_key"] = True
    return view


def _comparable(value: Any) -> Any:
    match value:
        case UploadedFile():
            digest = hashlib.sha256()
            for chunk in value.chunks():
                digest.update(chunk)
            value.seek(0)
            return value.name, digest.hexdigest()
        case Mapping():
            pairs = value.lists() if hasattr(value, "lists") else value.items()
            return sorted((name, _comparable(inner)) for name, inner in pairs)
        case list():
            return [_comparable(inner) for inner in value]
    return value


def digest_of(request: HttpRequest, key: str, *content: Any) -> str:
    """Identifies a request. It is keyed, since the content may hold a password."""
    parts = request.user.pk, key, request.method, request.get_full_path(), _comparable(list(content))
    return salted_hmac("portal.repeats", ascii(parts), algorithm="sha256").hexdigest()


def earlier_answer(request: HttpRequest, digest: str) -> Answer | None:
    """As `twice.claim`. The first request must not wait for this one while this one waits for it."""
    return twice.claim(digest, now=received_at(request), before_waiting=lambda: stand_aside(request))
