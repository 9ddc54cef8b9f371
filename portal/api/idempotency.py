"""Reading the Idempotency-Key of a request that stores it with its change."""

import hashlib

from portal.api.routes import ApiRequest
from portal.workflows.guards.request_keys import RequestKey


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:24]


def idempotency_key(request: ApiRequest, content: object) -> RequestKey | None:
    """Returns the request's key, or None if it has none."""
    header = request.headers.get("Idempotency-Key")
    return RequestKey(f"api-{_digest((request.user.pk, header))}", _digest(content)) if header else None
