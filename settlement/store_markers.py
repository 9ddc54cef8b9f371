"""Small files in the file store that say whose it is, and show that two processes share it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from settlement.file_store import folder
from settlement.whole_files import partial_path, written_whole

MARKER = ".database"


class Marker(NamedTuple):
    token: str
    database: str  # Its name at the time. It proves nothing, since a database may be renamed or moved.

    @property
    def successor(self) -> str:
        """The token of a restored database that may take the store over, until the store is tied anew."""
        return hashlib.sha256(self.token.encode()).hexdigest()[:32]


def read_marker() -> Marker | None:
    try:
        text = (folder() / MARKER).read_text(encoding="utf-8", errors="replace")
    except (FileNotFoundError, NotADirectoryError):
        return None
    token, _, database = text.partition("\n")
    return Marker(token, database.strip() or "an unknown database")


def write_marker(marker: Marker) -> None:
    folder().mkdir(parents=True, exist_ok=True)
    with written_whole(folder() / MARKER) as file:
        file.write(f"{marker.token}\n{marker.database}\n".encode(errors="replace"))


@contextmanager
def probe() -> Iterator[str]:
    """Writes a file that lasts for the block, and yields its name. Raises OSError if that cannot be done."""
    folder().mkdir(exist_ok=True)
    with partial_path(folder()) as path:
        path.write_bytes(b"probe")
        yield path.name


def sees_probe(name: str) -> bool:
    return (folder() / name).exists()
