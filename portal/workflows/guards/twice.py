"""Carrying out a request once, however often it is sent."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.db import DatabaseError, IntegrityError, transaction
from django.utils.translation import gettext_noop

from portal.jobs.batches import delete_in_batches
from portal.jobs.kinds import periodic_task
from portal.models import Answer
from settlement.problems import Conflicting

RETENTION = timedelta(days=7)
LONGEST_WAIT = timedelta(seconds=50)  # Less than a proxy's usual patience.
POLL_SECONDS = 0.1
FAILED = 500
UNFINISHED = gettext_noop(
    "You had sent this already, and that request has not finished, or failed on the way. "
    "Check whether it took effect before you send it anew."
)


class Unfinished(Conflicting):
    """An earlier request with the same key has no answer, and may or may not have taken effect."""


def claim(request_digest: str, *, now: datetime, before_waiting: Callable[[], None]) -> Answer | None:
    """Returns the answer to an earlier request with this digest, and waits for one that is under way.

    Returns None to the first request, which must then call `keep`, `release` or `fail`.
    """
    give_up_at = time.monotonic() + LONGEST_WAIT.total_seconds()
    while True:
        earlier = Answer.objects.filter(request_digest=request_digest).first()
        if earlier is None:
            with suppress(IntegrityError), transaction.atomic():
                Answer.objects.create(request_digest=request_digest, received_at=now)
                return None
        elif earlier.status not in (None, FAILED):
            return earlier
        elif earlier.status or now > earlier.received_at + LONGEST_WAIT or time.monotonic() > give_up_at:
            raise Unfinished.because(UNFINISHED)
        else:
            before_waiting()
            time.sleep(POLL_SECONDS)


def _store(request_digest: str, status: int, content: Any) -> None:
    # The write itself is over. Without its answer, a repeat is told to check what happened.
    with suppress(DatabaseError), transaction.atomic():
        Answer.objects.filter(request_digest=request_digest).update(status=status, content=content)


def keep(request_digest: str, status: int, content: Any) -> None:
    """Stores the answer to a request that was carried out."""
    _store(request_digest, status, content)


def fail(request_digest: str) -> None:
    """Notes that a request ended in an error, perhaps after its write."""
    _store(request_digest, FAILED, None)


def release(request_digest: str) -> None:
    """Forgets a request that was refused, so that it can be sent again once the cause is gone."""
    Answer.objects.filter(request_digest=request_digest).delete()


@periodic_task(every_seconds=300, deletes=True)
def forget_answers(now: datetime) -> None:
    delete_in_batches(Answer.objects.filter(received_at__lt=now - RETENTION))
