"""Source files, kept exactly as they were sent, under the SHA-256 of their bytes.

A new file gets an empty `.unused` file beside it, which the first import that uses it removes for good. Only
a file that has one can be deleted, so no database and no clock can cause the loss of an import's file.
"""

import hashlib
import os
import re
from collections.abc import Container, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from django.core.files import locks

from settlement.formats.reading import limits
from settlement.problems import Place, printable
from settlement.whole_files import PARTIAL, new_file, partial_path

NAME_LENGTH = 255
CHUNKS_PER_SYNC = 8
UNUSED = ".unused"
SHA256 = re.compile("[0-9a-f]{64}")


class StoredFile(NamedTuple):
    name: str
    sha256: str
    size: int


class UnusedFile(NamedTuple):
    """A file that no import has used, or what a killed process left of one."""

    name: str
    stored_at: float  # The last time, as a timestamp.


def folder() -> Path:
    return Path(settings.FILE_STORE)


def path_of(sha256: str) -> Path:
    return folder() / sha256


def _names() -> list[str]:
    try:
        return os.listdir(folder())
    except FileNotFoundError:
        return []


def stored_hashes() -> set[str]:
    return set(filter(SHA256.fullmatch, _names()))


@contextmanager
def _locked() -> Iterator[None]:
    """Keeps a deletion from coming between the steps of storing or keeping a file, in any process."""
    with (folder() / ".lock").open("ab") as file:
        locks.lock(file, locks.LOCK_EX)
        try:
            yield
        finally:
            locks.unlock(file)


def by_name(files: Iterable[StoredFile], taken: Container[str] = ()) -> dict[str, StoredFile]:
    """Problems and versions point to a file by name, so two of one name must be told apart."""
    named: dict[str, StoredFile] = {}
    for file in files:
        names = chain([file.name], (f"{file.name} ({number})" for number in count(2)))
        named[next(name for name in names if name not in named and name not in taken)] = file
    return named


def _hold_size(name: str, size: int) -> None:
    limits.enforce(size, limits.FILE_BYTES, limits.TOO_LARGE, Place(printable(name)), unit=limits.MEGABYTE)


def store(name: str, chunks: Iterable[bytes]) -> StoredFile:
    """Raises Refused if the file is too large."""
    folder().mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    syncs: list[Future[None]] = []
    size = 0
    with partial_path(folder()) as partial:
        with new_file(partial) as file, ThreadPoolExecutor(2) as others:
            written: Future[int] | None = None
            for number, chunk in enumerate(chunks, start=1):
                _hold_size(name, size := size + len(chunk))
                digest.update(chunk)  # Meanwhile, the one before it is being written.
                if written:
                    written.result()
                written = others.submit(file.write, chunk)
                # The disk takes these while the next are hashed. A second sync would hold the writing up.
                if number % CHUNKS_PER_SYNC == 0 and (not syncs or syncs[-1].done()):
                    syncs.append(others.submit(os.fsync, file.fileno()))
            if written:
                written.result()
            for sync in syncs:
                sync.result()
        _put_in_place(partial, digest.hexdigest())
    return StoredFile(printable(name)[-NAME_LENGTH:], digest.hexdigest(), size)


def _put_in_place(partial: Path, sha256: str) -> None:
    """Replaces a stored file only to mend it: a download may have it open, and Windows would refuse."""
    path, mark = path_of(sha256), _mark_of(sha256)
    with _locked():
        is_new = not path.exists()
        if is_new or mark.exists():
            mark.touch()
        if is_new:
            os.replace(partial, path)
    if not is_new and not is_intact(sha256):
        os.replace(partial, path)


def store_path(path: Path) -> StoredFile:
    _hold_size(path.as_posix(), path.stat().st_size)
    with path.open("rb") as file:
        return store(path.as_posix(), iter(lambda: file.read(1 << 20), b""))


def is_intact(sha256: str) -> bool:
    try:
        with path_of(sha256).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == sha256
    except (FileNotFoundError, IsADirectoryError):
        return False


def keep(hashes: Iterable[str]) -> None:
    """Puts these files beyond deletion."""
    for mark in map(_mark_of, hashes):
        if mark.exists():
            with _locked():
                mark.unlink(missing_ok=True)


def _mark_of(name: str) -> Path:
    """Returns the file whose presence allows a deletion, and whose time is that of the last storing."""
    return path_of(name if name.startswith(PARTIAL) else name + UNUSED)


def unused_files() -> list[UnusedFile]:
    found = []
    for name in {name.removesuffix(UNUSED) for name in _names() if not SHA256.fullmatch(name)}:
        if SHA256.fullmatch(name) or name.startswith(PARTIAL):
            with suppress(FileNotFoundError):
                found.append(UnusedFile(name, _mark_of(name).stat().st_mtime))
    return found


def discard(file: UnusedFile) -> bool:
    """Deletes the file, unless it has been kept or stored again since it was listed."""
    mark = _mark_of(file.name)
    with _locked():
        if not mark.exists() or mark.stat().st_mtime != file.stored_at:
            return False
        path_of(file.name).unlink(missing_ok=True)
        mark.unlink(missing_ok=True)
    return True
