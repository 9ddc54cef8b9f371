"""Looking at the messages that wait in the broker, so that none is sent while its twin is still there."""

import json
from base64 import b64decode
from contextlib import suppress
from typing import Any

from django.conf import settings
from kombu.exceptions import OperationalError
from kombu.transport import memory

from portal.celery import app

Call = tuple[object, ...]  # A task's name, and then its arguments.


def broker_errors() -> tuple[type[Exception], ...]:
    from redis import RedisError  # Slow to import, and most commands send nothing.

    return OperationalError, RedisError


def _messages(queue: str) -> list[Any]:
    if not settings.REDIS_URL:
        stored = memory.Channel.queues.get(queue)
        return list(stored.queue) if stored else []
    connection: Any
    # Not the channel's `client`, on which a health check leaves a read waiting for the workers' replies.
    with app.pool.acquire(block=True) as connection, connection.default_channel.conn_or_acquire() as client:
        return list(client.lrange(queue, 0, -1))


def waiting_calls(queue: str) -> set[Call]:
    """Returns the calls that no worker has taken yet. Raises one of `broker_errors` if the broker is down."""
    calls = set()
    for stored in _messages(queue):
        with suppress(ValueError, TypeError, LookupError):  # Not one of the portal's messages.
            message = stored if isinstance(stored, dict) else json.loads(stored)
            calls.add((message["headers"]["task"], *json.loads(b64decode(message["body"]))[0]))
    return calls
