"""Doing a request once, however often it is sent."""

import hashlib
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext

from portal.api.errors import ConflictError
from portal.api.routes import ApiRequest


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:24]


def request_key(
    request: ApiRequest, content: object, earlier: QuerySet[Any], column: str
) -> tuple[str, bool]:
    """The key to store with the work, and whether `column` has it already. Empty if none was sent.

    It includes the content. A key that came back with other content would otherwise get the first
    receipt, and its sender would believe that the new figures were in force.
    """
    if not (sent := request.headers.get("Idempotency-Key")):
        return "", False
    start = f"api-{_digest((request.user.pk, sent))}-"
    key = start + _digest(content)
    used = (
        earlier.filter(user=request.user, **{f"{column}__contains": start})
        .values_list(column, flat=True)
        .first()
    )
    if used and not used.endswith(key):
        raise ConflictError(gettext("This Idempotency-Key was used for other content. Nothing was stored."))
    return key, bool(used)
