"""Deleting changes that were never published, and stored files that no import used."""

import logging
from collections.abc import Hashable, Iterable
from datetime import datetime, timedelta
from time import monotonic
from typing import Generic, TypeVar

from portal.jobs.kinds import periodic_task
from portal.queries.files.store_ties import is_tied
from portal.queries.files.stored import files_in_use
from settlement import file_store
from settlement.file_store import UnusedFile
from settlement.models import Change
from settlement.operations import changes

logger = logging.getLogger(__name__)

RETENTION = timedelta(days=7)
WATCH = timedelta(hours=6)

Item = TypeVar("Item", bound=Hashable)


class Watch(Generic[Item]):
    """A clock that is ahead makes everything look old. This waits by one that cannot be set."""

    def __init__(self) -> None:
        self._since: dict[Item, float] = {}

    def confirmed(self, expired: Iterable[Item]) -> list[Item]:
        """Returns those that every call has been given, for at least WATCH."""
        now = monotonic()
        self._since = {item: self._since.get(item, now) for item in expired}
        return [item for item, since in self._since.items() if now - since >= WATCH.total_seconds()]


_changes, _files = Watch[Change](), Watch[UnusedFile]()


def _discard_changes(before: datetime) -> None:
    for change in _changes.confirmed(Change.objects.filter(number=None, received_at__lt=before)):
        changes.discard(change)
        logger.warning(
            "Deleted what %s sent at %s, which was never published.", change.sender, change.received_at
        )


def _discard_files(before: datetime) -> None:
    old = [file for file in file_store.unused_files() if file.stored_at < before.timestamp()]
    in_use = files_in_use([file.name for file in old]) if old else set()
    due = _files.confirmed(file for file in old if file.name not in in_use)
    if due and not is_tied():
        logger.error("No file is deleted from %s, which is not this database's.", file_store.folder())
        return
    for file in due:
        try:
            if file_store.discard(file):
                logger.warning("Deleted %s, which no import used.", file_store.path_of(file.name))
        except OSError as error:
            logger.warning("An unused file could not be deleted: %s", error)


@periodic_task(every_seconds=3600)
def discard_leftovers(now: datetime) -> None:
    _discard_changes(now - RETENTION)
    _discard_files(now - RETENTION)
