"""Background work gives way to requests that write, since somebody may be waiting against a deadline."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.db import connection

NICENESS = 10
LONGEST_PAUSE_SECONDS = 0.5
# However many requests come, a thread then works for this long, so that its job is only slowed.
TURN_SECONDS = 0.1

_writes_in_hand: set[int] = set()
_write_ended = threading.Condition()


def begin_write(ticket: int) -> None:
    with _write_ended:
        _writes_in_hand.add(ticket)


def end_write(ticket: int) -> None:
    with _write_ended:
        _writes_in_hand.discard(ticket)
        _write_ended.notify_all()


def wait_for_writes(*, seconds: float, before: float = float("inf")) -> bool:
    """Waits until this process has no write in hand with an earlier ticket. Returns whether that came."""
    with _write_ended:
        return _write_ended.wait_for(lambda: min(_writes_in_hand, default=before) >= before, seconds)


@contextmanager
def giving_way() -> Iterator[None]:
    """Pauses this thread before each statement while a write is in hand, but never in a transaction.

    The server's threads share one interpreter lock, which knows no priorities.
    """
    turn_ends = 0.0

    def pause(execute: Callable[..., Any], *statement: Any) -> Any:
        nonlocal turn_ends
        may_pause = _writes_in_hand and not connection.in_atomic_block and time.monotonic() >= turn_ends
        if may_pause and not wait_for_writes(seconds=LONGEST_PAUSE_SECONDS):
            turn_ends = time.monotonic() + TURN_SECONDS
        return execute(*statement)

    with connection.execute_wrapper(pause):
        yield


def lower_priority() -> None:
    """Lets the system run the web server and the database ahead of this process. Windows has no `nice`."""
    with suppress(AttributeError, OSError):
        os.nice(max(NICENESS - os.nice(0), 0))
