"""The stored form of series: a matrix of integers and its labels, compressed together.

Version 1 is one byte, 1, then a zstd frame holding rows, columns, bytes per value and the length of
the labels (little-endian uint32), the labels (UTF-8, each followed by U+001F), and the values as
little-endian signed integers, split into planes: every first byte, then every second, and so on.
"""

import struct
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import zstandard

from settlement.calc.arrays import Ints

VERSION = b"\x01"
HEADER = struct.Struct("<4I")
END_OF_LABEL = "\x1f"


class Block(NamedTuple):
    labels: list[str]
    values: Ints


class _Codecs(threading.local):
    """zstd contexts are costly to make and not safe to share."""

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1, write_checksum=True).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_codecs = _Codecs()


def pack(labels: Sequence[str], values: Ints) -> bytes:
    extreme = max(int(values.max()), ~int(values.min())) if values.size else 0
    width = 2 if extreme < 2**15 else 4 if extreme < 2**31 else 8
    planes = values.astype(f"<i{width}", order="C").reshape(-1, 1).view(np.uint8).T.tobytes()
    text = END_OF_LABEL.join((*labels, "")).encode()
    return VERSION + _codecs.compress(HEADER.pack(*values.shape, width, len(text)) + text + planes)


def unpack(data: bytes | memoryview) -> Block:
    data = bytes(data)
    if data[:1] != VERSION:
        raise ValueError(f"Block format {data[:1]!r} was written by a later version of the portal.")
    raw = _codecs.decompress(data[1:])
    rows, columns, width, text_length = HEADER.unpack_from(raw)
    end_of_text = HEADER.size + text_length
    planes = np.frombuffer(raw, dtype=np.uint8, offset=end_of_text).reshape(width, rows * columns)
    interleaved = np.empty((rows * columns, width), dtype=np.uint8)
    for position in range(width):
        interleaved[:, position] = planes[position]
    values = interleaved.view(f"<i{width}").astype(np.int64).reshape(rows, columns)
    return Block(raw[HEADER.size : end_of_text].decode().split(END_OF_LABEL)[:-1], values)
