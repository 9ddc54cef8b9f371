"""Every input in force as one ZIP, which an empty installation can import."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime
from itertools import chain, groupby, islice, product
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from portal.access import visible
from portal.models import User
from portal.queries.files.downloads import NamedFile
from portal.queries.files.exports import EXPORTED, MODELS, rows_in_force
from settlement.formats.layouts import METERS, PLANS
from settlement.formats.records import Layout, figures
from settlement.formats.reports.exports import Values, as_csv
from settlement.formats.writing import Pipe
from settlement.models import PlanVersion, SeriesBlock, UnknownPoint
from settlement.queries.changes import latest_number
from settlement.queries.series import Partition
from settlement.queries.set_aside import QUALITIES, SET_ASIDE
from settlement.vocabulary import JAPAN

ROWS_PER_FILE = 1_000_000  # Well within what an import takes from one file.


def _days(user: User, layout: Layout) -> list[date]:
    rows = visible(user, PlanVersion) if layout is PLANS else SeriesBlock.objects.filter(kind=layout.name)
    return sorted(rows.values_list("date", flat=True).distinct())


def _set_aside(user: User, days: Iterable[date]) -> Iterator[Values]:
    """Yields the readings of the points that are still unknown. An import sets them aside again."""
    points, as_of = set(visible(user, UnknownPoint).values_list("point", flat=True)), latest_number()
    for day, quality in product(days, QUALITIES):
        keys, values = Partition(SET_ASIDE, quality, day, as_of).read_all()
        for (point,), stored in zip(keys, values, strict=True):
            if point in points:
                yield (point, day, quality, *figures(METERS, stored.tolist()))


def _tables(user: User) -> Iterator[tuple[str, Layout, Iterable[Values]]]:
    for name, layout in EXPORTED.items():
        if name in MODELS:
            yield f"master/{name}", layout, rows_in_force(user, layout, ())
            continue
        for month, days in groupby(_days(user, layout), lambda day: f"{day:%Y-%m}"):
            rows = rows_in_force(user, layout, list(days))
            if layout.version:  # It says what an edited export replaces here, and means nothing elsewhere.
                yield f"{month}/{name}", replace(layout, version=None), (row[:-1] for row in rows)
            else:
                yield f"{month}/{name}", layout, rows
    for month, days in groupby(_days(user, SET_ASIDE), lambda day: f"{day:%Y-%m}"):
        yield f"{month}/meters-of-unknown-points", METERS, _set_aside(user, list(days))


def _files(user: User, language: str) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Leaves out a table without rows. Rows that replace each other as a whole stay in one file."""
    for stem, layout, rows in _tables(user):
        rest, most = iter(rows), None if layout.has_sheets or layout.name == PLANS.name else ROWS_PER_FILE - 1
        for part, first in enumerate(rest, start=1):
            name = f"{stem}.csv" if part == 1 else f"{stem}-{part}.csv"
            yield name, as_csv(layout, chain([first], islice(rest, most)), language)


def _zipped(files: Iterable[tuple[str, Iterator[bytes]]], now: datetime) -> Iterator[bytes]:
    output = Pipe()
    with ZipFile(output, "w") as archive:
        for name, chunks in files:
            info = ZipInfo(name, now.astimezone(JAPAN).timetuple()[:6])
            info.compress_type = ZIP_DEFLATED
            with archive.open(info, "w", force_zip64=True) as entry:
                for chunk in chunks:
                    entry.write(chunk)
                    yield output.take()
    yield output.take()


def everything_file(user: User, language: str, now: datetime) -> NamedFile:
    """Returns the master data, and a folder for each month. It is read while it is being sent."""
    return NamedFile(f"inputs-{now.astimezone(JAPAN):%Y%m%d}.zip", _zipped(_files(user, language), now))
