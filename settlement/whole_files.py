"""Writing a file that appears whole or not at all.

Windows refuses to rename or delete a file that is open, so each is closed first.
"""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PARTIAL = ".partial-"
OWNER_ONLY, AS_USUAL = 0o600, 0o666


@contextmanager
def partial_path(folder: Path) -> Iterator[Path]:
    """Yields an unused name in the folder. Whatever still has that name afterwards is deleted."""
    path = folder / f"{PARTIAL}{secrets.token_hex(8)}"
    try:
        yield path
    finally:
        if path.exists():
            path.unlink()


@contextmanager
def new_file(path: Path, mode: int = OWNER_ONLY) -> Iterator[BinaryIO]:
    """Yields a file to write, which afterwards is on the disk and closed."""
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def written_whole(path: Path, mode: int = OWNER_ONLY) -> Iterator[BinaryIO]:
    """Yields a file to write, which takes the place of `path` once it is complete."""
    with partial_path(path.parent) as partial:
        try:
            with new_file(partial, mode) as file:
                yield file
            os.replace(partial, path)
        except OSError as error:
            if error.filename == str(partial):
                error.filename = str(path)  # The name that the reader of the message knows.
            raise
