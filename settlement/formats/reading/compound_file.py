"""The container of an .xls workbook, and of any workbook with a password (Microsoft's MS-CFB).

xlrd's own reader follows a circular chain of sectors until memory runs out. Here every walk is bounded by
the file's size. Damage raises ValueError, LookupError or struct.error.
"""

from collections.abc import Iterator, Sequence
from struct import unpack, unpack_from

LAST_SECTOR = 0xFFFFFFFA  # Higher numbers end a chain, or mark a link that leads nowhere.
ENTRY_BYTES, SMALL_SECTOR_BYTES, SMALL_STREAM_BYTES = 128, 64, 4096


def _numbers(content: bytes) -> tuple[int, ...]:
    return unpack(f"<{len(content) // 4}I", content)


def _chain(links: Sequence[int], at: int, most: int) -> Iterator[int]:
    seen = set()
    while at <= LAST_SECTOR:
        if at in seen or at >= most:
            raise ValueError
        seen.add(at)
        yield at
        at = links[at]


class CompoundFile:
    def __init__(self, content: bytes) -> None:
        (shift,) = unpack_from("<H", content, 30)
        tables, directory, _, _, self._small_links, _, more, _ = unpack_from("<8I", content, 44)
        if shift not in (9, 12):
            raise ValueError
        self._content, self._size = content, 1 << shift
        self._count = (len(content) - 1) // self._size
        tables = min(tables, 4 * self._count // self._size + 1)
        table_sectors = list(_numbers(content[76:512]))
        while len(table_sectors) < tables:
            *further, more = _numbers(self._sector(more))
            table_sectors += further
        self._links = _numbers(b"".join(map(self._sector, table_sectors[:tables])))
        self._directory = self._read(directory)
        self.streams = dict(self._top_entries())  # By name in lower case: the first sector, and the size.

    def _sector(self, number: int) -> bytes:
        return self._content[(number + 1) * self._size : (number + 2) * self._size]

    def _read(self, first: int) -> bytes:
        return b"".join(map(self._sector, _chain(self._links, first, self._count)))

    def _top_entries(self) -> Iterator[tuple[str, tuple[int, int]]]:
        waiting, seen = list(unpack_from("<I", self._directory, 76)), set()
        while waiting:
            if (number := waiting.pop()) <= LAST_SECTOR and number not in seen:
                seen.add(number)
                name, length, left, right, first, size = unpack_from(
                    "<64sH2xII40xII", self._directory, number * ENTRY_BYTES
                )
                waiting += left, right
                yield name[: length - 2].decode("utf-16-le", "replace").lower(), (first, size)

    def stream(self, name: str) -> bytes:
        first, size = self.streams[name]
        if size >= SMALL_STREAM_BYTES:
            content = self._read(first)
        else:
            pool, step = self._read(*unpack_from("<I", self._directory, 116)), SMALL_SECTOR_BYTES
            sectors = _chain(_numbers(self._read(self._small_links)), first, len(pool) // step)
            content = b"".join(pool[n * step : (n + 1) * step] for n in sectors)
        if len(content) < size:
            raise ValueError
        return content[:size]
