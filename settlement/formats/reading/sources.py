"""The files inside a file. Nothing is unpacked to disk, so no path is ever taken from a ZIP."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from django.utils.translation import gettext_noop

from settlement.formats.reading import limits
from settlement.formats.reading.allowances import Allowance
from settlement.problems import Place, Refused, printable

INSIDE = " > "  # Between a ZIP's name and its entry's.
# What file managers and Excel leave beside the real files.
LITTER = (".", "~$", "Thumbs.db", "desktop.ini")
ZIP_START, ZIP_ENTRY = b"PK\x03\x04", b"PK\x01\x02"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # An .xls workbook, or any with a password.
ENCRYPTED, UTF8_NAME = 0x1, 0x800
TOO_MANY_ENTRIES = gettext_noop("The ZIP holds more than %(limit)s files.")
UNZIPS_TOO_LARGE = gettext_noop("Unzipped, the file would be larger than %(limit)s MB.")


class Source(NamedTuple):
    """One CSV, XML or Excel file. It can be opened as often as needed."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]
    workbook: zipfile.ZipFile | None = None

    @property
    def is_workbook(self) -> bool:
        return bool(self.workbook) or self.head(len(COMPOUND_FILE)) == COMPOUND_FILE

    def head(self, size: int) -> bytes:
        with self.open() as file:
            return file.read(size)

    def chunks(self) -> Iterator[bytes]:
        with self.open() as file:
            yield from iter(partial(file.read, limits.MEGABYTE), b"")


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    """Turns a damaged ZIP's errors into a refusal. They show only when an entry is read."""
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        message = gettext_noop("The ZIP or workbook is damaged or incomplete. Save it again.")
        raise Refused.at(Place(name), message) from error


def sources_in(name: str, path: Path, allowance: Allowance) -> Iterator[Source]:
    if not path.exists():
        raise Refused.at(Place(name), gettext_noop("The file is no longer kept. Send it again."))
    source = Source(name, path.stat().st_size, lambda: path.open("rb"))
    limits.enforce(source.size, limits.FILE_BYTES, limits.TOO_LARGE, Place(name), unit=limits.MEGABYTE)
    allowance.begin_file(name, source.size)
    return _Unzipping(allowance).sources(source, depth=0)


class _Unzipping:
    """Counts what is unpacked across ZIPs inside ZIPs, so that nesting cannot multiply a limit."""

    def __init__(self, allowance: Allowance) -> None:
        self.allowance = allowance
        self.entries = self.size = 0

    def sources(self, source: Source, depth: int) -> Iterator[Source]:
        if source.head(len(ZIP_START)) != ZIP_START:
            yield source
            return
        place = Place(source.name)
        if depth:
            limits.enforce(source.size, limits.INNER_ZIP_BYTES, limits.TOO_LARGE, place, unit=limits.MEGABYTE)
            source = source._replace(open=partial(io.BytesIO, source.head(source.size)))
        # Counted in the raw bytes, because opening a ZIP loads its whole directory.
        self.entries += sum(chunk.count(ZIP_ENTRY) for chunk in source.chunks())
        limits.enforce(self.entries, limits.ZIP_ENTRIES, TOO_MANY_ENTRIES, place)
        with source.open() as file, _open_zip(file) as archive:
            self._check(archive, place)
            names = archive.namelist()
            if "[Content_Types].xml" in names or "mimetype" in names:
                size = sum(entry.file_size for entry in archive.infolist())
                limits.enforce(size, limits.WORKBOOK_BYTES, UNZIPS_TOO_LARGE, place, unit=limits.MEGABYTE)
                yield source._replace(workbook=archive)
                return
            limits.enforce(
                depth + 1, limits.ZIP_DEPTH, gettext_noop("ZIPs may be %(limit)s deep at most."), place
            )
            entries = [entry for entry in archive.infolist() if not _is_litter(entry)]
            if not entries:
                raise Refused.at(place, gettext_noop("The ZIP holds no files."))
            for entry in entries:
                name = f"{source.name}{INSIDE}{_name_of(entry)}"
                yield from self.sources(entry_source(name, archive, entry), depth + 1)

    def _check(self, archive: zipfile.ZipFile, place: Place) -> None:
        # zipfile never gives more than an entry's declared size, so the declared sizes can be trusted.
        size = sum(entry.file_size for entry in archive.infolist())
        self.size += size
        limits.enforce(self.size, limits.UNZIPPED_BYTES, UNZIPS_TOO_LARGE, place, unit=limits.MEGABYTE)
        self.allowance.take_bytes(size)
        self.allowance.take_files(len(archive.infolist()))
        for entry in archive.infolist():
            if entry.flag_bits & ENCRYPTED:
                raise Refused.at(place, gettext_noop("The ZIP has a password. Send it without one."))
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                message = gettext_noop("The ZIP uses an unusual compression. Zip it again with Deflate.")
                raise Refused.at(place, message)


def _open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(file)
    except (ValueError, OSError) as error:  # A wrong offset, or a name that is not text.
        raise zipfile.BadZipFile from error


def entry_source(name: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Source:
    def open_entry() -> IO[bytes]:
        try:
            return archive.open(entry)
        except (ValueError, OSError) as error:
            raise zipfile.BadZipFile from error

    return Source(name, entry.file_size, open_entry)


def _name_of(entry: zipfile.ZipInfo) -> str:
    """Returns an entry's name for display.

    zipfile assumes CP437, but macOS writes UTF-8 and Windows CP932.
    """
    name = entry.filename
    if not entry.flag_bits & UTF8_NAME:
        written = name.encode("cp437")
        try:
            name = written.decode()
        except UnicodeDecodeError:
            name = written.decode("cp932", errors="replace")
    return printable(name[-120:])


def _is_litter(entry: zipfile.ZipInfo) -> bool:
    last = _name_of(entry).replace("\\", "/").rpartition("/")[2]
    return not last or last.startswith(LITTER)
