"""How much one upload may hold, over all its files, entries and sheets. See docs/files.md."""

from sys import maxsize
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.formats.reading import limits
from settlement.formats.reading.limits import MEGABYTE
from settlement.problems import NOWHERE, CheckingStopped, Place

TOO_MANY_ROWS = gettext_noop(
    "With this file, the upload has more than %(limit)s rows. Send it in parts, one after another."
)
TOO_LARGE = gettext_noop(
    "With this file, the upload is larger than %(limit)s MB when unzipped. "
    "Send it in parts, one after another."
)
TOO_MANY_FILES = gettext_noop(
    "With this file, the upload holds more than %(limit)s files, counting those in ZIPs and workbooks. "
    "Send it in parts, one after another."
)


class UploadLimits(NamedTuple):
    rows: int
    size: int  # In bytes: the files, and all that is unzipped from them.
    files: int


PARTICIPANT = UploadLimits(rows=500_000, size=1024 * MEGABYTE, files=20_000)
CLERK = UploadLimits(rows=3_000_000, size=8192 * MEGABYTE, files=100_000)
COMMAND = UploadLimits(maxsize, maxsize, maxsize)  # The machine is the operator's own.


def limits_for(actor: Actor) -> UploadLimits:
    if actor.is_participant:
        return PARTICIPANT
    return COMMAND if actor.user_id is None else CLERK


class Allowance:
    """Counts an upload as it is read. Past a limit it raises CheckingStopped, so nothing more is loaded."""

    def __init__(self, most: UploadLimits) -> None:
        self._most = most
        self._rows = self._size = self._files = 0
        self._file, self._rows_before_file = NOWHERE, 0

    def begin_file(self, name: str, size: int) -> None:
        self._file, self._rows_before_file = Place(name), self._rows
        self.take_files(1)
        self.take_bytes(size)

    def take_files(self, count: int) -> None:
        self._files += count
        self._enforce(self._files, self._most.files, TOO_MANY_FILES)

    def take_bytes(self, size: int) -> None:
        self._size += size
        self._enforce(self._size, self._most.size, TOO_LARGE, unit=MEGABYTE)

    def take_rows(self, count: int) -> None:
        self.check_rows(count)
        self._rows += count

    def go_back_to(self, earlier: "Allowance") -> None:
        """Takes back what was counted since a copy was made, for a file that is read again."""
        vars(self).update(vars(earlier))

    @property
    def rows_left(self) -> int:
        return min(self._most.rows, self._rows_before_file + limits.ROWS) - self._rows

    def check_rows(self, count: int) -> None:
        """Stops a table that has grown to `count` rows, if the upload or its file has no room for them."""
        if count > self.rows_left:
            self._enforce(self._rows + count, self._most.rows, TOO_MANY_ROWS)
            self._enforce(self._rows - self._rows_before_file + count, limits.ROWS, limits.TOO_MANY_ROWS)

    def _enforce(self, count: int, limit: int, message: str, *, unit: int = 1) -> None:
        if count > limit:
            raise CheckingStopped.at(self._file, message, limit=f"{limit // unit:,}")
