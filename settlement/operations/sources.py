"""The files of one call: what each was taken for, and the record of them that its change keeps."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from settlement.file_store import NAME_LENGTH, StoredFile, keep
from settlement.formats.like_tables import packed, settled
from settlement.formats.questions import Reading
from settlement.formats.reading.sources import INSIDE
from settlement.formats.records import Records
from settlement.models import Change, SourceFile, TableReadings


class Recognised(NamedTuple):
    """What one file, sheet or entry of a ZIP was taken for."""

    file: str
    form: str
    kind: str
    label: str
    rows: int
    first_date: str = ""
    last_date: str = ""

    @classmethod
    def of(cls, records: Records) -> "Recognised":
        layout, span = records.layout, []
        if "date" in layout.names and records.rows:
            days = set(map(itemgetter(layout.names.index("date")), records.rows))
            span = [min(days).isoformat(), max(days).isoformat()]
        return cls(records.file, records.form, layout.name, layout.label, len(records.rows), *span)


def keep_sources(
    change: Change, files: Mapping[str, StoredFile], read: Sequence[Records]
) -> dict[str, SourceFile]:
    """Records the source files, and returns them by the name that each of the records has.

    Each entry of a ZIP has its own name, which may tell its revision.
    """
    keep(file.sha256 for file in files.values())
    sources = {}
    for source in dict.fromkeys(records.source for records in read):
        name = source if source in files else next(name for name in files if source.startswith(name + INSIDE))
        file = files[name]
        shown = (file.name + source.removeprefix(name))[-NAME_LENGTH:]
        sources[source] = SourceFile.objects.create(
            change=change, name=shown, sha256=file.sha256, size=file.size
        )
    return {records.file: sources[records.source] for records in read}


def keep_readings(change: Change, readings: Sequence[Reading]) -> None:
    if readings:
        TableReadings.objects.create(change=change, tables=packed(list(map(settled, readings))))
