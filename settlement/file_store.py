"""Source files, kept exactly as they were sent, under the SHA-256 of their bytes."""

import hashlib
import os
import tempfile
from collections.abc import Container, Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from settlement.formats.reading import limits
from settlement.models import SourceFile
from settlement.problems import Place, printable

NAME_LENGTH = 255
CHUNKS_PER_SYNC = 32


class StoredFile(NamedTuple):
    name: str
    sha256: str
    size: int


def path_of(sha256: str) -> Path:
    return Path(settings.FILE_STORE) / sha256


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
    folder = Path(settings.FILE_STORE)
    folder.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    syncs = []
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file, ThreadPoolExecutor(1) as disk:
        try:
            for number, chunk in enumerate(chunks, start=1):
                digest.update(chunk)
                file.write(chunk)
                _hold_size(name, file.tell())
                if number % CHUNKS_PER_SYNC == 0:  # The disk takes these while the next are hashed.
                    syncs.append(disk.submit(os.fsync, file.fileno()))
            for sync in syncs:
                sync.result()
            file.flush()
            os.fsync(file.fileno())
            size = file.tell()
            os.replace(file.name, path_of(digest.hexdigest()))
        finally:
            Path(file.name).unlink(missing_ok=True)
    return StoredFile(printable(name)[-NAME_LENGTH:], digest.hexdigest(), size)


def store_path(path: Path) -> StoredFile:
    _hold_size(str(path), path.stat().st_size)
    with path.open("rb") as file:
        return store(str(path), iter(lambda: file.read(1 << 20), b""))


def is_intact(sha256: str) -> bool:
    if not path_of(sha256).is_file():
        return False
    with path_of(sha256).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == sha256


def discard_unused(*, stored_before: datetime) -> None:
    """Remove files that were refused, or that changed nothing."""
    used = set(SourceFile.objects.values_list("sha256", flat=True))
    for path in Path(settings.FILE_STORE).glob("*"):
        if path.name not in used and path.stat().st_mtime < stored_before.timestamp():
            path.unlink(missing_ok=True)
