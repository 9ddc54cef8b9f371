"""Deleting many rows without holding the database, or the sweep, for long."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

BATCH, BATCHES = 500, 20


def delete_in_batches(rows: QuerySet[Any]) -> int:
    """Deletes some of the rows, and returns how many. The rest are left for the next call."""
    deleted = 0
    for _ in range(BATCHES):
        # Read first: a DELETE would take SQLite's write lock even with nothing to do.
        if batch := list(rows.order_by().values_list("pk", flat=True)[:BATCH]):
            with transaction.atomic():
                # A row may have come back to life meanwhile, as a notice does that is sent again.
                still = rows.filter(pk__in=batch).select_for_update().values_list("pk", flat=True)
                chosen = rows.model._base_manager.filter(pk__in=list(still)).only("pk")
                deleted += chosen.delete()[1].get(rows.model._meta.label, 0)
        if len(batch) < BATCH:
            break
    return deleted
