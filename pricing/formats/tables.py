"""Inputs that are not rows of 48 slots: what they look like, and their stored form as integer columns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Flags, Ints, ints, look_up, positions
from settlement.formats.records import Layout, Records
from settlement.formats.storage.blocks import pack, unpack

PART_RADIX = 64  # Above any slot, area or other value that names a part.


class RowFault(NamedTuple):
    rows: Flags | Ints  # Which rows are wrong, as flags or as positions.
    message: str
    column: str


@dataclass(frozen=True, eq=False)
class Table:
    """The layout's first column is the date. Within a day, a later import replaces whole parts."""

    layout: Layout
    part: tuple[str, ...]
    # Columns stored as a position among fixed words. New words go at the end, or old blocks change meaning.
    words: Mapping[str, Sequence[str]] = field(default_factory=dict)
    texts: tuple[str, ...] = ()
    may_repeat: bool = False  # Otherwise the layout's key columns name one row.
    is_national: bool = False  # Otherwise a row with an area is for that area's clerks to send.
    check: Callable[["Rows"], Iterable[RowFault]] = lambda rows: ()

    @cached_property
    def names(self) -> dict[str, int]:
        return positions(self.layout.names[1:])

    @cached_property
    def width(self) -> int:
        return len(self.names) + (SLOTS if self.layout.slots else 0)


@dataclass(frozen=True, eq=False)
class Rows:
    """`columns` is shaped (columns, rows). A text column holds positions in `labels`, which is sorted."""

    table: Table
    columns: Ints
    labels: Sequence[str] = ()

    def __len__(self) -> int:
        return int(self.columns.shape[1])

    def __getitem__(self, name: str) -> Ints:
        column: Ints = self.columns[self.table.names[name]]
        return column

    @property
    def slot_values(self) -> Ints:
        return self.columns[len(self.table.names) :].T

    def is_word(self, name: str, *words: str) -> Flags:
        return np.isin(self[name], [self.table.words[name].index(word) for word in words])

    def text(self, name: str) -> list[str]:
        words = self.table.words.get(name, self.labels)
        return [words[position] for position in self[name].tolist()]

    def take(self, which: Flags | Ints) -> "Rows":
        return Rows(self.table, self.columns[:, which], self.labels)

    def parts(self) -> Ints:
        numbers = np.zeros(len(self), dtype=np.int64)
        for name in self.table.part:
            numbers = numbers * PART_RADIX + self[name]
        return numbers

    def by_part(self) -> dict[int, Ints]:
        """The positions of each part's rows, in their order."""
        parts = self.parts()
        order = np.argsort(parts, kind="stable")
        numbers, starts = np.unique(parts[order], return_index=True)
        return dict(zip(numbers.tolist(), np.split(order, starts[1:]), strict=False))

    def pack(self) -> bytes:
        return pack(self.labels, self.columns)


def unpack_rows(table: Table, data: bytes | memoryview) -> Rows:
    labels, columns = unpack(data)
    return Rows(table, columns, labels)


def from_records(table: Table, records: Records) -> tuple[Ints, Rows]:
    """Each row's date as an ordinal, and its other columns."""
    count = len(records.rows)
    given: list[Sequence[Any]] = list(zip(*records.rows, strict=True)) or [()] * len(table.layout.names)
    by_name = dict(zip(table.names, given[1:], strict=True))
    labels = sorted({text for name in table.texts for text in by_name[name]})
    columns = np.empty((table.width, count), dtype=np.int64)
    for position, (name, values) in enumerate(by_name.items()):
        words = labels if name in table.texts else table.words.get(name)
        columns[position] = ints(values) if words is None else look_up(positions(words), values)
    if table.layout.slots:
        columns[len(table.names) :] = records.values.T
    ordinals = {day: day.toordinal() for day in set(given[0])}
    return look_up(ordinals, given[0]), Rows(table, columns, labels)


def concatenate(table: Table, pieces: Sequence[Rows]) -> Rows:
    if len(pieces) == 1:
        return pieces[0]
    labels = positions(sorted({label for piece in pieces for label in piece.labels}))
    columns = np.concatenate([np.zeros((table.width, 0), np.int64), *(p.columns for p in pieces)], axis=1)
    start = 0
    for piece in pieces:
        renumbered = look_up(labels, piece.labels)
        for name in table.texts:
            columns[table.names[name], start : start + len(piece)] = renumbered[piece[name]]
        start += len(piece)
    return Rows(table, columns, list(labels))
