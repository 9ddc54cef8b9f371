"""Making a change: write it unseen, then give it the next number in one small transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import connection, transaction

from settlement.actors import Actor
from settlement.models import Change, PlanVersion, SeriesBlock
from settlement.queries.changes import latest_number

NUMBERING_LOCK = 0x696D62  # Any number that nothing else in the database locks.


def begin_change(*, kind: str, actor: Actor, now: datetime, reason: str = "") -> Change:
    return Change.objects.create(
        kind=kind, user_id=actor.user_id, sender=actor.name, received_at=now, reason=reason
    )


@contextmanager
def publishing(change: Change) -> Iterator[int]:
    """Yields the change's number. One change publishes at a time, so numbers follow commit order."""
    with transaction.atomic():
        # On SQLite the IMMEDIATE transaction is already that lock.
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [NUMBERING_LOCK])
        number = latest_number() + 1
        yield number
        change.number = number
        change.save(force_update=True)


def discard(change: Change) -> None:
    """Remove a change that was never published."""
    with transaction.atomic():
        if Change.objects.select_for_update().filter(pk=change.pk, number=None).first():
            PlanVersion.objects.filter(change=change).delete()
            SeriesBlock.objects.filter(change=change).delete()
            Change.objects.filter(pk=change.pk).delete()
