"""Serving people who are not signed in, within limits that leave the server to those who are."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from django.conf import settings
from django.core.cache import caches
from django.http import HttpRequest

MINUTE = 60
CPU_SECONDS_PER_MINUTE = 15  # For all visitors together.
_counting = Lock()


class TooBusyError(Exception):
    def __init__(self, seconds: int) -> None:
        super().__init__(seconds)
        self.seconds = seconds  # Until the counts start afresh.


def is_open_to_visitors() -> bool:
    """A participant publishes nothing: its portal has one company's books, and copies of others' figures."""
    return bool(settings.PUBLIC_MARKET and not settings.IS_PARTICIPANT)


def _add(key: str, amount: float) -> float:
    """Returns the new count."""
    with _counting:
        count: float = caches["visitors"].get(key, 0) + amount
        caches["visitors"].set(key, count, MINUTE)
    return count


@contextmanager
def serving_visitor(request: HttpRequest) -> Iterator[None]:
    """Raises TooBusyError if this address, or all visitors together, have had this minute's share."""
    minute, second = divmod(int(time.time()), MINUTE)
    spent, asked = f"{minute}:cpu", f"{minute}:{request.META.get('REMOTE_ADDR', '')}"
    if _add(spent, 0) >= CPU_SECONDS_PER_MINUTE or _add(asked, 1) > settings.PUBLIC_REQUESTS_PER_MINUTE:
        raise TooBusyError(MINUTE - second)
    start = time.thread_time()
    try:
        yield
    finally:
        _add(spent, time.thread_time() - start)
