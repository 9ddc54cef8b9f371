"""Reading series blocks."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from datetime import date, datetime
from functools import cached_property
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Count, QuerySet

from settlement.calc.arrays import MISSING, SLOTS, Ints, ints, look_up, positions, prefer, zeros
from settlement.calc.money import SIDES
from settlement.calc.point_rows import PointRows
from settlement.formats import layouts
from settlement.formats.parallel import in_parallel
from settlement.formats.records import Layout
from settlement.formats.storage.blocks import Block, unpack_many
from settlement.models import SeriesBlock
from settlement.models.changes import ChangeKind
from settlement.models.series import visible_at
from settlement.queries.compiled import CompiledQuery
from settlement.vocabulary import days_between

KEY_SEPARATOR = "/"
FEW_BLOCKS, BLOCKS_PER_QUERY = 8, 100
MANY_BLOCKS = 5000  # A month of some 40,000 meters.
MANY_KEYS_PER_BLOCK = 200  # A reader of so many needs nearly every block.


class BlockRef(NamedTuple):
    id: int
    change: int
    first_key: str
    last_key: str
    stamp: datetime | None
    change_kind: str
    since: int

    @property
    def source(self) -> int:
        """Returns the change that brought the rows, or 0 for blanks that stand for withdrawn ones."""
        return 0 if self.change_kind == ChangeKind.WITHDRAWAL else self.change


def _blocks(kind: str, name: str, first: date, last: date, as_of: int) -> QuerySet[Any, tuple[Any, ...]]:
    return (
        SeriesBlock.objects.filter(visible_at(as_of), kind=kind, shelf=name, date__range=(first, last))
        .order_by("change__number", "pk")
        .values_list(
            "date", "pk", "change__number", "first_key", "last_key", "stamp", "change__kind", "since"
        )
    )


def _block_counts(
    kind: str, name: str, first: date, last: date, as_of: int
) -> QuerySet[Any, tuple[Any, ...]]:
    blocks = _blocks(kind, name, first, last, as_of).order_by()
    counts: QuerySet[Any, tuple[Any, ...]] = blocks.values_list("date", "change__number", "since").annotate(
        Count("pk")
    )
    return counts


_BLOCKS = CompiledQuery(_blocks, "kind", "name", date.min, date.max, 1)
_OUTLINE = CompiledQuery(_block_counts, "kind", "name", date.min, date.max, 1)
_STORED = CompiledQuery(lambda pks: SeriesBlock.objects.filter(pk__in=pks).values_list("pk", "block"), [1])
_Outline = dict[date, set[int]]


def _refs(layout: Layout, name: str, first: date, last: date, as_of: int) -> dict[date, list[BlockRef]]:
    refs = defaultdict(list)
    for row in _BLOCKS.rows(layout.name, name, first, last, as_of):
        refs[row[0]].append(BlockRef._make(row[1:]))
    return refs


def _fetched(refs: Sequence[BlockRef]) -> list[bytes]:
    stored = dict(_STORED.rows([ref.id for ref in refs], binary=len(refs) > FEW_BLOCKS))
    return [stored[ref.id] for ref in refs]


def _unpacked(refs: Sequence[BlockRef]) -> Iterator[tuple[BlockRef, Block]]:
    chunks = (_fetched(refs[at : at + BLOCKS_PER_QUERY]) for at in range(0, len(refs), BLOCKS_PER_QUERY))
    unpacked = (in_parallel if len(refs) > 3 * BLOCKS_PER_QUERY else map)(unpack_many, chunks)
    return zip(refs, chain.from_iterable(unpacked), strict=True)


class Sheet(NamedTuple):
    """The rows that share a key, in a layout that has sheets."""

    labels: list[str]  # Each row's columns but the date, joined. A column with its blank value is empty.
    values: Ints
    change: int = 0

    def equals(self, other: "Sheet | None") -> bool:
        return other is not None and self.labels == other.labels and np.array_equal(self.values, other.values)


def sheets_in(block: Block, change: int = 0) -> Iterator[tuple[str, Sheet]]:
    start = 0
    for code, rows in groupby(label.partition(KEY_SEPARATOR)[0] for label in block.labels):
        span = slice(start, start := start + len(list(rows)))
        yield code, Sheet(block.labels[span], block.values[span], change)


class Partitions:
    """The partitions of a span of days, with one query for each kind however many days there are."""

    def __init__(self, first: date, last: date, as_of: int) -> None:
        self.first, self.last, self.as_of = first, last, as_of
        self._refs: dict[tuple[str, str], dict[date, list[BlockRef]]] = {}
        self._outlines: dict[str, _Outline | None] = {}
        self._rows: dict[str, tuple[Mapping[str, int], list[str], Ints | slice]] = {}

    def rows(self, index: Mapping[str, int], ref: BlockRef, labels: list[str]) -> Ints | slice:
        """Returns where a block's rows go in `index`.

        It is cached, as the next day usually has the same keys.
        """
        known = self._rows.get(ref.first_key)
        if known is None or known[0] is not index or known[1] is not labels:
            rows = index.of_block(labels) if isinstance(index, PointRows) else look_up(index, labels)
            known = self._rows[ref.first_key] = index, labels, rows
        return known[2]

    def refs(self, layout: Layout, name: str) -> dict[date, list[BlockRef]]:
        if (layout.name, name) not in self._refs:
            self._refs[layout.name, name] = _refs(layout, name, self.first, self.last, self.as_of)
        return self._refs[layout.name, name]

    def _outline(self, layout: Layout, name: str) -> _Outline | None:
        """Returns which changes each day has, if the span has so many blocks that they are listed by day."""
        if layout is not layouts.METERS or self.first == self.last:
            return None
        if name not in self._outlines:
            rows = list(_OUTLINE.rows(layout.name, name, self.first, self.last, self.as_of))
            outline: _Outline = defaultdict(set)
            for day, number, since, _ in rows:
                outline[day].update((number, since or number))
            self._outlines[name] = outline if sum(row[-1] for row in rows) > MANY_BLOCKS else None
            if not rows:
                self._refs[layout.name, name] = {}
        return self._outlines[name]

    def refs_on(self, layout: Layout, name: str, day: date) -> list[BlockRef]:
        if self._outline(layout, name) is None:
            return self.refs(layout, name).get(day, [])
        return _refs(layout, name, day, day, self.as_of).get(day, [])

    def changes_on(self, layout: Layout, name: str, day: date) -> set[int]:
        if (outline := self._outline(layout, name)) is not None:
            return outline[day]
        refs = self.refs(layout, name).get(day, [])
        return {ref.change for ref in refs} | {ref.since for ref in refs if ref.since}


class Partition:
    """The blocks of one kind of series that are read together for a day, oldest change first."""

    def __init__(
        self, layout: Layout, name: str, day: date, as_of: int, among: Partitions | None = None
    ) -> None:
        self.layout, self.name, self.date, self.last_change = layout, name, day, as_of
        self._span = among or Partitions(day, day, as_of)
        self.blank = MISSING if layout.slots and layout.slots.may_be_missing else 0

    @cached_property
    def refs(self) -> list[BlockRef]:
        return self._span.refs_on(self.layout, self.name, self.date)

    @property
    def identity(self) -> list[int]:
        """Returns the changes that brought the blocks, and any withdrawals that made some necessary."""
        return sorted(self._span.changes_on(self.layout, self.name, self.date))

    @property
    def newest_stamp(self) -> datetime | None:
        return max((ref.stamp for ref in self.refs if ref.stamp), default=None)

    def up_to(self, number: int) -> "Partition":
        """Returns the same partition without the blocks of later changes."""
        part = copy(self)
        part.refs, part.last_change = [ref for ref in self.refs if ref.change <= number], number
        return part

    def holding(self, keys: Collection[str]) -> list[BlockRef]:
        if len(keys) >= MANY_KEYS_PER_BLOCK * len(self.refs):
            return self.refs
        # Compared here, because a database's collation may sort keys differently.
        ordered = sorted(keys)
        return [
            ref
            for ref in self.refs
            if (at := bisect_left(ordered, ref.first_key)) < len(ordered) and ordered[at] <= ref.last_key
        ]

    def sheets(self, codes: Collection[str] | None = None) -> dict[str, Sheet]:
        """Returns the sheets in force, by code: all of them, or those that are asked for."""
        refs = self.refs if codes is None else self.holding(codes)
        latest = dict(sheet for ref, block in _unpacked(refs) for sheet in sheets_in(block, ref.source))
        return {
            code: sheet for code, sheet in latest.items() if sheet.change and (codes is None or code in codes)
        }

    def read_with_changes(self, index: Mapping[str, int]) -> tuple[Ints, Ints]:
        """Returns a row for each key, blank if there is none, and the change that it came in (or 0).

        A sheet is given as the sum of its rows.
        """
        values = np.empty((len(index) + 1, SLOTS), dtype=np.int64)  # The last row takes the unwanted ones.
        changes = np.zeros(len(index) + 1, dtype=np.int64)
        if self.layout.has_sheets:
            for code, sheet in self.sheets(index).items():
                values[index[code]], changes[index[code]] = sheet.values.sum(axis=0), sheet.change
        else:
            for ref, block in _unpacked(self.holding(index)):
                rows = self._span.rows(index, ref, block.labels)
                values[rows], changes[rows] = block.values, ref.source
        values[changes == 0] = self.blank
        return values[:-1], changes[:-1]

    def read(self, index: Mapping[str, int]) -> Ints:
        return self.read_with_changes(index)[0]

    def read_all(self) -> tuple[list[list[str]], Ints]:
        """Returns every key that has not been withdrawn, split into its parts, and its latest row."""
        if self.layout.has_sheets:
            sheets = self.sheets().values()
            keys = [label.split(KEY_SEPARATOR) for sheet in sheets for label in sheet.labels]
            return keys, np.concatenate([zeros(0), *(sheet.values for sheet in sheets)])
        blocks = [block for _, block in _unpacked(self.refs)]
        latest = positions(label for block in blocks for label in block.labels)
        if not all(ref.source for ref in self.refs):
            sources = [ref.source for ref, block in zip(self.refs, blocks, strict=True) for _ in block.labels]
            latest = {label: row for label, row in latest.items() if sources[row]}
        values = np.concatenate([zeros(0), *(block.values for block in blocks)])
        return [label.split(KEY_SEPARATOR) for label in latest], values[ints(latest.values())]


def period_row(layout: Layout, name: str, key: str, days: Sequence[date], as_of: int) -> Ints:
    """Returns one key's row for each of some days in a row, MISSING where it has none, in two queries."""
    values = np.full((len(days), SLOTS), MISSING)
    found = _refs(layout, name, days[0], days[-1], as_of)
    rows = {ref: row for row, day in enumerate(days) for ref in found.get(day, ())}
    for ref, block in _unpacked([ref for ref in rows if ref.first_key <= key <= ref.last_key]):
        if key in block.labels:
            values[rows[ref]] = block.values[block.labels.index(key)] if ref.source else MISSING
    return values


def meter_partition(area: str, quality: str) -> str:
    return f"{area}/{quality}"


class Readings:
    """An area's readings for a day, in Wh: slot by slot the final one, else the estimate."""

    def __init__(self, area: str, day: date, as_of: int, among: Partitions | None = None) -> None:
        self.final = Partition(layouts.METERS, meter_partition(area, "final"), day, as_of, among)
        self.estimate = Partition(layouts.METERS, meter_partition(area, "estimate"), day, as_of, among)

    def best(self, index: Mapping[str, int]) -> tuple[Ints, int]:
        """Returns the readings, and how many points have a slot without a final one."""
        if not self.final.refs:
            return self.estimate.read(index), len(index)
        wh = self.final.read(index)
        if wh.min(initial=0) > MISSING:
            return wh, 0
        gaps = np.flatnonzero(wh.min(axis=1) == MISSING)
        if self.estimate.refs:
            wh[gaps] = prefer(wh[gaps], self.estimate.read(index)[gaps])
        return wh, len(gaps)


class DayPrices(NamedTuple):
    """A day's prices in sen, each shaped (2, 48): shortage, then surplus."""

    final: Ints
    preliminary: Ints

    @property
    def best(self) -> Ints:
        return prefer(self.final, self.preliminary)


def period_prices(area: str, first: date, last: date, as_of: int) -> dict[date, DayPrices]:
    """Returns the prices of every day of a period, in two queries."""
    index = positions(
        f"{side}{KEY_SEPARATOR}{status}" for status in ("final", "preliminary") for side in SIDES
    )
    sen = {day: np.full((len(index), SLOTS), MISSING) for day in days_between(first, last)}
    days = {ref: day for day, refs in _refs(layouts.PRICES, area, first, last, as_of).items() for ref in refs}
    for ref, block in _unpacked(list(days)):
        sen[days[ref]][look_up(index, block.labels)] = block.values
    return {day: DayPrices(final=rows[:2], preliminary=rows[2:]) for day, rows in sen.items()}


def day_prices(area: str, day: date, as_of: int) -> DayPrices:
    return period_prices(area, day, day, as_of)[day]
