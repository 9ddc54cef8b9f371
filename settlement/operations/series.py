"""Checking and writing series other than plans."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import Ints, positions
from settlement.formats.blocks import pack
from settlement.formats.records import Records
from settlement.models import Change, SeriesBlock, SourceFile
from settlement.operations.actors import Actor
from settlement.operations.master import GIVEN_TWICE, OUTSIDE_AREAS
from settlement.operations.outcomes import Outcome
from settlement.operations.series_kinds import BadRow, SeriesKind
from settlement.problems import Place, Problems
from settlement.queries.master import Master
from settlement.queries.series import Shelf

ROWS_PER_BLOCK = 256
Source = tuple[Records, int]


@dataclass
class SeriesDrafts:
    """One call's rows of one kind, by shelf, day and key."""

    kind: SeriesKind
    shelves: dict[tuple[str, date], dict[str, Source]] = field(default_factory=lambda: defaultdict(dict))
    areas: dict[tuple[str, date], set[str]] = field(default_factory=lambda: defaultdict(set))

    def add(
        self, records: Records, master: Master, actor: Actor, problems: Problems, outcome: Outcome
    ) -> None:
        first_column = records.layout.names[0]
        for position, row in enumerate(records.rows):
            try:
                shelf, day, key, areas = self.kind.locate(master, *row)
            except BadRow as bad:
                problems.add_about_code(
                    bad.message, records.place(position), bad.column, bad.value, **bad.params
                )
                continue
            if actor.areas.isdisjoint(areas):
                # A published file covers the whole country, and nobody should have to cut it down.
                if records.stamp:
                    outcome.note(gettext_noop("Areas other than yours were left out."), Place(records.file))
                else:
                    problems.add(OUTSIDE_AREAS, records.place(position), first_column, row[0], area=areas[0])
                continue
            self.areas[shelf, day].update(areas)
            drafts = self.shelves[shelf, day]
            other, at = drafts.setdefault(key, (records, position))
            if other is records and at == position:
                continue
            if records.stamp and other.stamp and records.stamp != other.stamp:
                drafts[key] = (records, position) if records.stamp > other.stamp else (other, at)
            elif not np.array_equal(other.values[at], records.values[position]):
                problems.add(
                    GIVEN_TWICE, records.place(position), first_column, row[0], other=other.place(at)
                )

    def write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome
    ) -> Iterator[None]:
        """Writes what differs from the data in force, yielding after each day's short transaction."""
        layout = self.kind.layout
        for (name, day), drafts in sorted(self.shelves.items()):
            shelf = Shelf(layout, name, day, as_of)
            newest = max((ref.stamp for ref in shelf.refs if ref.stamp), default=None)
            blocks = []
            ordered = sorted(drafts, key=lambda key: (id(drafts[key][0]), key))
            in_force, changes = shelf.read_with_changes(positions(ordered))
            for records, group in groupby(enumerate(ordered), key=lambda item: drafts[item[1]][0]):
                if records.stamp and newest and records.stamp < newest:
                    message = gettext_noop("Prices with a newer update stamp are in force, and were kept.")
                    outcome.note(message, Place(records.file))
                    continue
                rows, keys = map(list, zip(*group, strict=True))
                values = records.values[[drafts[key][1] for key in keys]]
                is_new = changes[rows] == 0
                differs = is_new | (values != in_force[rows]).any(axis=1)
                outcome.count(layout, added=int(is_new.sum()), changed=int(differs.sum()), given=len(keys))
                # A newer stamp is kept even over equal prices, or a file stamped in between would win.
                keep = np.flatnonzero(differs | (records.stamp not in (None, newest)))
                for block in blocks_of([keys[row] for row in keep], values[keep]):
                    block.change, block.file, block.stamp = change, files.get(records.file), records.stamp
                    block.kind, block.shelf, block.date = layout.name, name, day
                    blocks.append(block)
            if blocks:
                SeriesBlock.objects.bulk_create(blocks)
                outcome.touch(self.areas[name, day], day if self.kind.corrects_plans else None)
            yield


def blocks_of(sorted_keys: list[str], values: Ints) -> Iterator[SeriesBlock]:
    for start in range(0, len(sorted_keys), ROWS_PER_BLOCK):
        keys = sorted_keys[start : start + ROWS_PER_BLOCK]
        block = pack(keys, values[start : start + ROWS_PER_BLOCK])
        yield SeriesBlock(first_key=keys[0], last_key=keys[-1], rows=len(keys), block=block)
