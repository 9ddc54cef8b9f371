"""Writing many master rows before the numbering lock is taken, so that submissions go on meanwhile.

A row carries its change's number. So it is written under a number that is still ahead, and is committed only
if that number is still ahead once the lock is held. SQLite has one lock for all writes, and cannot do this.
"""

import time
from collections.abc import Callable

from django.db import connection, transaction

from settlement.operations import changes
from settlement.queries.changes import latest_number

MANY_ROWS = 1000
TRIES = 3
PATIENCE_SECONDS, PAUSE_SECONDS = 0.25, 0.002


def is_worthwhile(rows: int) -> bool:
    """Call it before the transaction. One that is open already may hold the numbering lock."""
    return rows >= MANY_ROWS and connection.vendor == "postgresql" and not connection.in_atomic_block


def write_ahead(prepare: Callable[[], object], write: Callable[[int], object]) -> int | None:
    """Returns the number that `write` used, with the numbering lock held, or None with nothing written.

    From the start of `prepare`, no other change of master data can be published.
    """
    room = 0  # Numbers left for others. Those that they do not use are skipped.
    for _ in range(TRIES):
        with transaction.atomic():
            changes.lock_master_rows()
            prepare()
            before = latest_number()
            write(number := before + room + 1)
            connection.check_constraints()  # Or the commit would check each row's foreign keys.
            if _gets_numbering_lock() and latest_number() < number:
                return number
            transaction.set_rollback(True)
        room = 4 * (latest_number() - before)
    return None


def _gets_numbering_lock() -> bool:
    """It never queues for the lock, whose holder may be waiting to write master rows."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not changes.try_to_lock_numbering():
        if time.monotonic() > deadline:
            return False
        time.sleep(PAUSE_SECONDS)
    return True
