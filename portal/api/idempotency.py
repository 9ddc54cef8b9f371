"""Reading the Idempotency-Key header. `portal.workflows.idempotency` decides what a repeated key means."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

from portal.api.errors import ConflictError
from portal.api.routes import ApiRequest
from portal.workflows.idempotency import KeyReused, RequestKey


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:24]


@contextmanager
def idempotency_key(request: ApiRequest, content: object) -> Iterator[RequestKey | None]:
    """Gives the request's key, or None if it has none. A key that the block finds reused is a 409."""
    header = request.headers.get("Idempotency-Key")
    try:
        yield RequestKey(f"api-{_digest((request.user.pk, header))}-", _digest(content)) if header else None
    except KeyReused as reused:
        raise ConflictError(str(reused)) from reused
