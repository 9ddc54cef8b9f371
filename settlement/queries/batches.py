"""Reading many large rows. `iterator()` fetches all at once, as server-side cursors are off."""

from collections.abc import Iterator
from typing import TypeVar

from django.db.models import Model, QuerySet

Row = TypeVar("Row", bound=Model)


def in_batches(rows: QuerySet[Row], size: int = 500) -> Iterator[Row]:
    """Yields the rows in their order, with no more than `size` of them in memory."""
    keys = list(rows.values_list("pk", flat=True))
    for start in range(0, len(keys), size):
        yield from rows.filter(pk__in=keys[start : start + size])
