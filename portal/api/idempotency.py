"""Reading the Idempotency-Key header. `portal.workflows.idempotency` decides what a repeated key means."""

import hashlib

from portal.api.routes import ApiRequest
from portal.workflows.idempotency import RequestKey


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:24]


def idempotency_key(request: ApiRequest, content: object) -> RequestKey | None:
    """Returns the request's key, or None if it has none."""
    header = request.headers.get("Idempotency-Key")
    return RequestKey(f"api-{_digest((request.user.pk, header))}", _digest(content)) if header else None
