"""The stored form of series: a matrix of integers and its labels, compressed together.

Version 1 is one byte, 1, then a zstd frame that holds:

- rows and columns (uint32), bytes per value and the order of differencing (uint8), two bytes of 0, and
  the length of the labels (uint32), all little-endian;
- the labels, in UTF-8, each followed by U+001F;
- the values, as `byte_shuffle` lays them out.
"""

import struct
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
import zstandard

from settlement.calc.arrays import Ints
from settlement.formats.storage.byte_shuffle import shuffle, unshuffle

VERSION = b"\x01"
HEADER = struct.Struct("<IIBB2xI")
END_OF_LABEL = "\x1f"
# Small blocks are worked on together, to spread NumPy's cost per call, but only as many as stay in cache.
ROWS_AT_ONCE = 1500

Item = TypeVar("Item")


class Block(NamedTuple):
    labels: list[str]
    values: Ints


class _Codecs(threading.local):
    """Holds each thread's zstd contexts, which are costly to make and not safe to share."""

    def __init__(self) -> None:
        # Figures seldom repeat, so a wider search for matches costs time and finds none.
        hasty = zstandard.ZstdCompressionParameters(
            strategy=zstandard.STRATEGY_FAST, hash_log=10, min_match=7, write_checksum=True
        )
        self.compress = zstandard.ZstdCompressor(compression_params=hasty).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_codecs = _Codecs()


def _batches(items: Iterable[tuple[int, Item]]) -> Iterator[list[tuple[int, Item]]]:
    """Groups items, each given with its number of rows, into batches to be worked on together."""
    batch, rows = [], 0
    for item in items:
        batch.append(item)
        rows += item[0]
        if rows >= ROWS_AT_ONCE:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


def pack_many(blocks: Iterable[tuple[Sequence[str], Sequence[Ints]]]) -> Iterator[bytes]:
    """Packs blocks, each given as its labels and the matrices to stack. All have the same columns."""
    compress = _codecs.compress
    for batch in _batches((sum(map(len, block[1])), block) for block in blocks):
        values = np.concatenate([part for _, (_, parts) in batch for part in parts])
        shuffled, order = shuffle(values)
        width, columns, start = len(shuffled), values.shape[1], 0
        for rows, (labels, _) in batch:
            text = END_OF_LABEL.join((*labels, "")).encode()
            header = HEADER.pack(rows, columns, width, order, len(text))
            yield VERSION + compress(b"".join((header, text, shuffled[:, start : start + rows].tobytes())))
            start += rows


def pack(labels: Sequence[str], values: Ints) -> bytes:
    (data,) = pack_many([(labels, [values])])
    return data


@lru_cache(maxsize=2048)
def _labels(text: bytes) -> list[str]:
    return text.decode().split(END_OF_LABEL)[:-1]


def unpack_many(stored: Iterable[bytes | memoryview]) -> list[Block]:
    """Unpacks blocks. Those with the same labels share one list of them, so do not alter it."""
    decompress = _codecs.decompress
    labels: list[list[str]] = []
    alike = defaultdict(list)
    for data in stored:
        if data[:1] != VERSION:
            raise ValueError(
                f"Block format {bytes(data[:1])!r} was written by a later version of the portal."
            )
        raw = decompress(data[1:])
        rows, columns, width, order, text_length = HEADER.unpack_from(raw)
        end_of_text = HEADER.size + text_length
        shuffled = np.ndarray((width, rows, columns), np.uint8, raw, end_of_text)
        alike[columns, width, order].append((rows, (len(labels), shuffled)))
        labels.append(_labels(raw[HEADER.size : end_of_text]))

    blocks = {}
    for (_, _, order), items in alike.items():
        for batch in _batches(items):
            values = unshuffle(np.concatenate([shuffled for _, (_, shuffled) in batch], axis=1), order)
            start = 0
            for rows, (position, _) in batch:
                blocks[position] = Block(labels[position], values[start : start + rows])
                start += rows
    return [blocks[position] for position in range(len(labels))]


def unpack(data: bytes | memoryview) -> Block:
    ((labels, values),) = unpack_many([data])
    return Block(labels.copy(), values)


def same_block(one: bytes | memoryview, other: bytes | memoryview) -> bool:
    """Compares blocks by content, since another zstd or batch may pack the same figures differently."""
    if bytes(one) == bytes(other):
        return True
    first, second = unpack_many([one, other])
    return first.labels == second.labels and np.array_equal(first.values, second.values)
