"""Reading series blocks."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import MISSING, SLOTS, Ints, look_up, positions, prefer, zeros
from settlement.calc.money import SIDES
from settlement.formats import layouts
from settlement.formats.blocks import Block, unpack
from settlement.formats.records import Layout
from settlement.models import SeriesBlock
from settlement.models.changes import visible_at

KEY_SEPARATOR = "/"
BLOCKS_PER_QUERY = 500


class BlockRef(NamedTuple):
    id: int
    change: int
    first_key: str
    last_key: str
    stamp: datetime | None


class Shelf:
    """The blocks of one kind of series that are read together for a day, oldest change first."""

    def __init__(self, layout: Layout, name: str, day: date, as_of: int) -> None:
        blocks = SeriesBlock.objects.filter(visible_at(as_of), kind=layout.name, shelf=name, date=day)
        columns = ("pk", "change__number", "first_key", "last_key", "stamp")
        self.refs = [BlockRef(*row) for row in blocks.order_by("change__number", "pk").values_list(*columns)]
        self.blank = MISSING if layout.slots and layout.slots.may_be_missing else 0

    @property
    def identity(self) -> list[int]:
        return sorted({ref.change for ref in self.refs})

    def _blocks(self, refs: Sequence[BlockRef]) -> Iterator[tuple[BlockRef, Block]]:
        for start in range(0, len(refs), BLOCKS_PER_QUERY):
            chunk = refs[start : start + BLOCKS_PER_QUERY]
            stored = dict(SeriesBlock.objects.filter(pk__in=[r.id for r in chunk]).values_list("pk", "block"))
            yield from ((ref, unpack(stored[ref.id])) for ref in chunk)

    def _holding(self, keys: Sequence[str]) -> list[BlockRef]:
        # Compared here, because a database's collation may sort keys differently.
        ordered = sorted(keys)
        return [
            ref
            for ref in self.refs
            if (at := bisect_left(ordered, ref.first_key)) < len(ordered) and ordered[at] <= ref.last_key
        ]

    def read_with_changes(self, index: Mapping[str, int]) -> tuple[Ints, Ints]:
        """A row for each key, blank if there is none, and the change that each came in (0 if none)."""
        values = np.full((len(index), SLOTS), self.blank, dtype=np.int64)
        changes = np.zeros(len(index), dtype=np.int64)
        for ref, block in self._blocks(self._holding(list(index))):
            rows = look_up(index, block.labels)
            values[rows[rows >= 0]] = block.values[rows >= 0]
            changes[rows[rows >= 0]] = ref.change
        return values, changes

    def read(self, index: Mapping[str, int]) -> Ints:
        return self.read_with_changes(index)[0]

    def read_all(self) -> tuple[list[list[str]], Ints]:
        """Every key, split into its parts, and its latest row."""
        blocks = [block for _, block in self._blocks(self.refs)]
        latest = positions(label for block in blocks for label in block.labels)
        values = np.concatenate([zeros(0), *(block.values for block in blocks)])
        return [label.split(KEY_SEPARATOR) for label in latest], values[list(latest.values())]


def meter_shelf(area: str, quality: str) -> str:
    return f"{area}/{quality}"


class Readings:
    """An area's readings for a day, in Wh: slot by slot the final one, else the estimate."""

    def __init__(self, area: str, day: date, as_of: int) -> None:
        self.final = Shelf(layouts.METERS, meter_shelf(area, "final"), day, as_of)
        self.estimate = Shelf(layouts.METERS, meter_shelf(area, "estimate"), day, as_of)

    def best(self, index: Mapping[str, int]) -> tuple[Ints, int]:
        """The readings, and how many points have a slot without a final one."""
        wh = self.final.read(index)
        unfinished = int(np.count_nonzero(wh.min(axis=1, initial=0) == MISSING))
        return (prefer(wh, self.estimate.read(index)) if unfinished else wh), unfinished


class DayPrices(NamedTuple):
    """Shaped (2, 48), in sen: shortage, then surplus."""

    final: Ints
    preliminary: Ints

    @property
    def best(self) -> Ints:
        return prefer(self.final, self.preliminary)


def day_prices(area: str, day: date, as_of: int) -> DayPrices:
    keys = (f"{side}{KEY_SEPARATOR}{status}" for status in ("final", "preliminary") for side in SIDES)
    sen = Shelf(layouts.PRICES, area, day, as_of).read(positions(keys))
    return DayPrices(final=sen[:2], preliminary=sen[2:])
