"""Checking and writing series other than plans."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from django.db import connection
from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.calc.arrays import ints, look_up
from settlement.formats.layouts import METERS
from settlement.formats.parallel import FAR_AHEAD, in_parallel
from settlement.formats.records import SLOT_COLUMNS, Records, figures
from settlement.models import Change, SentBlock, SeriesBlock, SourceFile
from settlement.operations.bulk import insert_instances, redoable_transaction
from settlement.operations.catalogue import Days
from settlement.operations.laying import Laying, Rows, Writing
from settlement.operations.master import GIVEN_TWICE, OUTSIDE_AREAS
from settlement.operations.meter_rows import sort_meter_rows
from settlement.operations.revisions import Clashes, Revisions
from settlement.operations.series_repeats import restate_series
from settlement.outcomes import Outcome
from settlement.problems import Place, Problems
from settlement.queries.input_kinds import Affects
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR, Partition, Partitions, meter_partition
from settlement.queries.series_kinds import BadRow, Location, SeriesKind, national
from settlement.queries.set_aside import QUALITIES, SET_ASIDE
from settlement.vocabulary import month_end

BLOCKS_PER_COMMIT = 30  # A day of prices is one small block, which is not worth a commit of its own.
MOST_BLOCKS_PER_COMMIT = 200  # Some 3 MB.


class Compared(NamedTuple):
    """What one call has to write for one partition."""

    name: str
    date: date
    writings: list[Writing]
    sent: list[tuple[Records, SentBlock]]
    is_last: bool = True

    def pieces(self) -> Iterator["Compared"]:
        """Yields it in parts, so that a large one is stored while the rest of it is still being packed."""
        pieces = [piece for writing in self.writings for piece in writing.pieces()]
        yield from (self._replace(writings=[piece], sent=[], is_last=False) for piece in pieces[:-1])
        yield self._replace(writings=pieces[-1:])


@dataclass
class SeriesDrafts:
    """One call's rows of one kind, by partition and day, and then by file."""

    kind: SeriesKind
    partitions: dict[tuple[str, date], dict[Records, Rows]] = field(default_factory=lambda: defaultdict(dict))
    areas: dict[tuple[str, date], set[str]] = field(default_factory=lambda: defaultdict(set))
    clashes: Clashes = field(default_factory=Clashes)
    # Of readings: it is given the rows that could not be placed, and returns those that it does not take.
    take_unknown: Callable[[Records, list[int]], list[int]] | None = None

    def add(
        self, records: Records, master: Master, actor: Actor, problems: Problems, outcome: Outcome
    ) -> None:
        by_place: dict[tuple[str, tuple[str, ...]], dict[date, Rows]] = defaultdict(lambda: defaultdict(dict))
        left: Iterable[int] = range(len(records.rows))
        if self.kind.layout is METERS:
            placed, left = sort_meter_rows(records, master.point_areas, actor.areas)
            for (area, quality, day), rows in placed.items():
                by_place[meter_partition(area, quality), (area,)][day] = rows
                outcome.areas_sent.add(area)
            left = self.take_unknown(records, left) if self.take_unknown else left
        for position in left:
            if where := self._locate(records, position, master, actor, problems, outcome):
                earlier = by_place[where.partition, where.areas][where.date].setdefault(where.key, position)
                if earlier != position and (records.values[earlier] != records.values[position]).any():
                    _given_twice(records, position, records.place(earlier), problems)
        touched = {}
        for (partition, areas), by_day in by_place.items():
            for day, rows in by_day.items():
                self.areas[partition, day].update(areas)
                touched[partition, day] = drafts = self.partitions[partition, day]
                if drafts.setdefault(records, rows) is not rows:
                    drafts[records] |= rows
        for drafts in touched.values():
            for other in drafts:
                if other is not records:
                    self._reconcile(other, records, drafts, problems)

    def _locate(
        self,
        records: Records,
        position: int,
        master: Master,
        actor: Actor,
        problems: Problems,
        outcome: Outcome,
    ) -> Location | None:
        row, place = records.rows[position], records.place(position)
        try:
            where = self.kind.location_of(master, row)
        except BadRow as bad:
            problems.add_about_code(bad.message, place, bad.column, bad.value, **bad.params)
            return None
        if not actor.areas.isdisjoint(where.areas):
            outcome.areas_sent.update(where.areas)
            return where
        # A published file covers the whole country, and nobody should have to cut it down.
        if records.stamp:
            outcome.note(gettext_noop("Areas other than yours were left out."), Place(records.file))
        else:
            problems.add(OUTSIDE_AREAS, place, records.layout.names[0], row[0], area=where.areas[0])
        return None

    def _reconcile(self, old: Records, new: Records, drafts: dict[Records, Rows], problems: Problems) -> None:
        """Settles which of two files of one call gives a key that both have, or reports that they differ."""
        if not self.clashes.are_possible(old, new):
            return
        keys = sorted(drafts[old].keys() & drafts[new].keys(), key=drafts[new].__getitem__)
        loser = new
        if old.stamp and new.stamp and old.stamp != new.stamp:
            loser = old if old.stamp < new.stamp else new
        else:
            first, second = old.values[look_up(drafts[old], keys)], new.values[look_up(drafts[new], keys)]
            differs = first != second
            if old.edition or new.edition:
                differs &= (first >= 0) & (second >= 0)
            for key in (keys[row] for row in np.flatnonzero(differs.any(axis=1))):
                _given_twice(new, drafts[new][key], old.place(drafts[old][key]), problems)
        if not (old.edition or new.edition):
            for key in keys:
                del drafts[loser][key]

    def _compare(self, as_of: int, outcome: Outcome, only: Days) -> Iterator[Compared]:
        """Counts each partition's rows against those in force, and gives what needs writing."""
        month_of = lru_cache(1)(lambda first: Partitions(first, month_end(first), as_of))
        revisions = Revisions(as_of)
        for (name, day), drafts in sorted(self.partitions.items(), key=itemgetter(0)):
            if only is not None and day not in only:
                continue
            partition = Partition(self.kind.layout, name, day, as_of, month_of(day.replace(day=1)))
            compared = self._compare_partition(partition, drafts, revisions, outcome)
            if compared.writings:
                outcome.touch(self.areas[name, day], day if self.kind.corrects_plans else None)
            yield compared

    def _compare_partition(
        self, partition: Partition, drafts: dict[Records, Rows], revisions: Revisions, outcome: Outcome
    ) -> Compared:
        layout, name, day = self.kind.layout, partition.name, partition.date
        if len(drafts) == 1 and not partition.refs and not next(iter(drafts)).edition:
            ((records, rows),) = drafts.items()  # The usual case, in which there is nothing to compare.
            keys = sorted(rows)
            outcome.count(layout, day, added=len(keys), changed=len(keys), given=len(keys))
            at = ints(rows.values() if keys == list(rows) else map(rows.__getitem__, keys))
            return Compared(name, day, [Writing(records, keys, records.values, at)], [])

        laying = Laying(partition, drafts, revisions, outcome)
        given = len(laying.keys) + sum(map(len, laying.held_back.values()))
        outcome.count(
            layout, day, added=int(laying.is_new.sum()), changed=int(laying.differs.sum()), given=given
        )
        # What was set aside before may have come from a clerk of another area.
        shown = 0 if layout is SET_ASIDE else outcome.room_for(layout)
        for row in np.flatnonzero(laying.differs & ~laying.is_new)[:shown].tolist():
            old, new = (figures(layout, rows[row].tolist()) for rows in (laying.before, laying.values))
            key = self.kind.row_of(name, day, laying.keys[row].split(KEY_SEPARATOR))
            outcome.replaces(layout, key, zip(SLOT_COLUMNS, old, new, strict=True))
        to_store = laying.to_store(partition, laying.differs)
        return Compared(name, day, list(laying.writings(to_store)), list(laying.sent_blocks(to_store)))

    def write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome, only: Days = None
    ) -> Iterator[None]:
        """Writes the rows in short transactions, yielding after each day. A repeat's figures are left out."""

        def packed(compared: Compared) -> tuple[list[SeriesBlock | SentBlock], bool]:
            stored = [(w.records, block) for w in compared.writings for block in w.blocks()]
            blocks: list[tuple[Records, SeriesBlock | SentBlock]] = [*stored, *compared.sent]
            for records, block in blocks:
                block.change, block.file, block.stamp = change, files.get(records.file), records.stamp
                block.kind, block.shelf, block.date = self.kind.layout.name, compared.name, compared.date
            return [block for _, block in blocks], compared.is_last

        waiting: list[SeriesBlock | SentBlock] = []
        pieces = (piece for compared in self._compare(as_of, outcome, only) for piece in compared.pieces())
        for blocks, is_last in in_parallel(packed, pieces, FAR_AHEAD):
            waiting += blocks
            if len(waiting) >= (BLOCKS_PER_COMMIT if is_last else MOST_BLOCKS_PER_COMMIT):
                _insert(waiting)
                waiting = []
            if is_last:
                yield
        _insert(waiting)

    def restate(self, withdrawn: Change, number: int, name: str, day: date) -> list[int]:
        return restate_series(withdrawn, number, self.kind.layout, name, day)


def set_aside_kind(locate: Callable[..., Location] = national) -> SeriesKind:
    return SeriesKind(SET_ASIDE, locate, affects=Affects.NOTHING, partitions=QUALITIES)


def _insert(blocks: list[SeriesBlock | SentBlock]) -> None:
    """On SQLite, only the commit that numbers the change waits for the disk.

    A PostgreSQL server could lose the blocks in a crash that a pooler hides from the import.
    """
    if not blocks:
        return
    with redoable_transaction() if connection.vendor == "sqlite" else nullcontext():
        stored = [block for block in blocks if isinstance(block, SeriesBlock)]
        if len(stored) >= BLOCKS_PER_COMMIT:
            insert_instances(SeriesBlock, stored)
        else:
            SeriesBlock.objects.bulk_create(stored)
        SentBlock.objects.bulk_create([block for block in blocks if isinstance(block, SentBlock)])


def _given_twice(records: Records, position: int, other: Place, problems: Problems) -> None:
    column, code = records.layout.names[0], records.rows[position][0]
    problems.add(GIVEN_TWICE, records.place(position), column, code, other=other)
