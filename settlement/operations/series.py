"""Checking and writing series other than plans."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.calc.arrays import MISSING, Ints, ints, look_up, positions
from settlement.formats.parallel import in_parallel
from settlement.formats.records import SLOT_COLUMNS, Records, figures
from settlement.formats.storage.blocks import pack_many
from settlement.models import Change, SeriesBlock, SourceFile
from settlement.operations.master import GIVEN_TWICE, OUTSIDE_AREAS
from settlement.operations.revisions import Revisions
from settlement.outcomes import Outcome
from settlement.problems import Place, Problems
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR, Partition, Partitions
from settlement.queries.series_kinds import BadRow, Location, SeriesKind
from settlement.vocabulary import month_end

BLOCKS_PER_COMMIT = 30  # A day of prices is one small block, which is not worth a commit of its own.
ROWS_PER_BLOCK = 256
BLANKS_REPLACE = gettext_noop("Where this file has no value, it replaces values in force with missing ones.")
Rows = dict[str, int]  # Each key's position in its file's records.


class _Writing(NamedTuple):
    """The rows that one file adds to a partition."""

    records: Records
    keys: list[str]
    values: Ints


@dataclass
class SeriesDrafts:
    """One call's rows of one kind, by partition and day, and then by file."""

    kind: SeriesKind
    partitions: dict[tuple[str, date], dict[Records, Rows]] = field(default_factory=lambda: defaultdict(dict))
    areas: dict[tuple[str, date], set[str]] = field(default_factory=lambda: defaultdict(set))
    revisions: Revisions = field(default_factory=Revisions)

    def add(
        self, records: Records, master: Master, actor: Actor, problems: Problems, outcome: Outcome
    ) -> None:
        at = records.layout.names.index("date")
        others = [p for p in range(len(records.layout.names)) if p != at or not self.kind.stays_put]
        by_place: dict[tuple[str, tuple[str, ...]], dict[date, Rows]] = defaultdict(lambda: defaultdict(dict))
        located: dict[Any, tuple[dict[date, Rows], str]] = {}
        subjects, days = map(itemgetter(*others), records.rows), map(itemgetter(at), records.rows)
        for position, (subject, day) in enumerate(zip(subjects, days, strict=True)):
            if (known := located.get(subject)) is None:
                if not (where := self._locate(records, position, master, actor, problems, outcome)):
                    continue
                known = located[subject] = by_place[where.partition, where.areas], where.key
            earlier = known[0][day].setdefault(known[1], position)
            if earlier != position and not np.array_equal(records.values[earlier], records.values[position]):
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
            outcome.areas_sent.update(() if records.stamp else where.areas)
            return where
        # A published file covers the whole country, and nobody should have to cut it down.
        if records.stamp:
            outcome.note(gettext_noop("Areas other than yours were left out."), Place(records.file))
        else:
            problems.add(OUTSIDE_AREAS, place, records.layout.names[0], row[0], area=where.areas[0])
        return None

    def _reconcile(self, old: Records, new: Records, drafts: dict[Records, Rows], problems: Problems) -> None:
        """Settles which of two files of one call gives a key that both have, or reports that they differ."""
        if not self.revisions.may_clash(old, new):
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

    def compare(self, as_of: int, outcome: Outcome) -> Iterator[tuple[str, date, list[_Writing]]]:
        """Counts each partition's rows against those in force, and gives the ones that need writing."""
        month_of = lru_cache(1)(lambda first: Partitions(first, month_end(first), as_of))
        for (name, day), drafts in sorted(self.partitions.items(), key=itemgetter(0)):
            partition = Partition(self.kind.layout, name, day, as_of, month_of(day.replace(day=1)))
            writings = self._compare_partition(partition, name, day, drafts, as_of, outcome)
            if writings:
                outcome.touch(self.areas[name, day], day if self.kind.corrects_plans else None)
            yield name, day, writings

    def _compare_partition(
        self,
        partition: Partition,
        name: str,
        day: date,
        given: dict[Records, Rows],
        as_of: int,
        outcome: Outcome,
    ) -> list[_Writing]:
        layout = self.kind.layout
        newest = max((ref.stamp for ref in partition.refs if ref.stamp), default=None)
        drafts = dict(given)
        for records in given:
            if records.stamp and newest and records.stamp < newest:
                message = gettext_noop("Prices with a newer update stamp are in force, and were kept.")
                outcome.note(message, Place(records.file))
                outcome.count(layout, added=0, changed=0, given=len(drafts.pop(records)))
        if len(drafts) == 1 and not partition.refs and not next(iter(drafts)).edition:
            ((records, rows),) = drafts.items()  # The usual case, in which there is nothing to compare.
            keys = sorted(rows)
            outcome.count(layout, added=len(keys), changed=len(keys), given=len(keys))
            return [_Writing(records, keys, records.values[ints(map(rows.__getitem__, keys))])]

        keys = sorted({key for rows in drafts.values() for key in rows})
        index = positions(keys)
        in_force, changes = partition.read_with_changes(index)
        pieces = [(r, look_up(index, rows), r.values[ints(rows.values())]) for r, rows in drafts.items()]
        values, owners = self.revisions.lay_over(in_force, changes, pieces, as_of, outcome)
        is_new = changes == 0
        differs = is_new | (values != in_force).any(axis=1)
        outcome.count(layout, added=int(is_new.sum()), changed=int(differs.sum()), given=len(keys))
        for row in np.flatnonzero(differs & ~is_new)[: outcome.room_for(layout)].tolist():
            old, new = (figures(layout, rows[row].tolist()) for rows in (in_force, values))
            key = self.kind.row_of(name, day, keys[row].split(KEY_SEPARATOR))
            outcome.replaces(layout, key, zip(SLOT_COLUMNS, old, new, strict=True))
        loses = ((values == partition.blank) & (in_force != partition.blank)).any(axis=1) & (
            partition.blank == MISSING
        )
        writings = []
        for number, records in enumerate(drafts):
            if loses[owners == number].any():
                outcome.note(BLANKS_REPLACE, Place(records.file))
            # A newer stamp is kept even over equal prices, or a file stamped in between would win.
            keep = np.flatnonzero((owners == number) & (differs | (records.stamp not in (None, newest))))
            if len(keep):
                writings.append(_Writing(records, [keys[row] for row in keep.tolist()], values[keep]))
        return writings

    def write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome
    ) -> Iterator[None]:
        """Writes what differs from the data in force, in short transactions, yielding after each day."""

        def packed(partition: tuple[str, date, list[_Writing]]) -> list[SeriesBlock]:
            name, day, writings = partition
            blocks = []
            for records, keys, values in writings:
                for block in blocks_of(keys, values):
                    block.change, block.file, block.stamp = change, files.get(records.file), records.stamp
                    block.kind, block.shelf, block.date = self.kind.layout.name, name, day
                    blocks.append(block)
            return blocks

        waiting: list[SeriesBlock] = []
        for blocks in in_parallel(packed, self.compare(as_of, outcome)):
            waiting += blocks
            if len(waiting) >= BLOCKS_PER_COMMIT:
                SeriesBlock.objects.bulk_create(waiting)
                waiting = []
            yield
        SeriesBlock.objects.bulk_create(waiting)


def _given_twice(records: Records, position: int, other: Place, problems: Problems) -> None:
    column, code = records.layout.names[0], records.rows[position][0]
    problems.add(GIVEN_TWICE, records.place(position), column, code, other=other)


def blocks_of(sorted_keys: list[str], values: Ints) -> Iterator[SeriesBlock]:
    spans = [slice(start, start + ROWS_PER_BLOCK) for start in range(0, len(sorted_keys), ROWS_PER_BLOCK)]
    for span, block in zip(spans, pack_many((sorted_keys[s], [values[s]]) for s in spans), strict=True):
        keys = sorted_keys[span]
        yield SeriesBlock(first_key=keys[0], last_key=keys[-1], rows=len(keys), block=block)
