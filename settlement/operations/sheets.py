"""Checking and writing series whose rows with one key are replaced together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from settlement.actors import Actor
from settlement.formats.records import SLOT_COLUMNS, Records
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import Change, SentBlock, SeriesBlock, SourceFile
from settlement.operations.catalogue import Days
from settlement.operations.master import GIVEN_TWICE, OUTSIDE_AREAS
from settlement.operations.series_repeats import sent_after
from settlement.outcomes import Outcome
from settlement.problems import Place, Problems
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR, Partition, Sheet, sheets_in
from settlement.queries.series_kinds import BadRow, SeriesKind

LINE_COLUMNS = ("item", "group", "point", "counterparty")


class _Draft(NamedTuple):
    sheet: Sheet
    records: Records
    place: Place


@dataclass
class SheetDrafts:
    """One call's sheets of one kind, by area and day, and then by code."""

    kind: SeriesKind
    partitions: dict[tuple[str, date], dict[str, _Draft]] = field(default_factory=lambda: defaultdict(dict))

    def add(
        self, records: Records, master: Master, actor: Actor, problems: Problems, outcome: Outcome
    ) -> None:
        column = records.layout.names[0]
        for (code, day), positions in self._grouped(records):
            place = records.place(positions[0])
            try:
                where = self.kind.location_of(master, (code, day))
            except BadRow as bad:
                problems.add_about_code(bad.message, place, bad.column, bad.value, **bad.params)
                continue
            if actor.areas.isdisjoint(where.areas):
                problems.add(OUTSIDE_AREAS, place, column, code, area=where.areas[0])
                continue
            outcome.areas_sent.update(where.areas)
            draft = _Draft(_sheet(records, positions), records, place)
            earlier = self.partitions[where.partition, day].setdefault(code, draft)
            if earlier is not draft and not earlier.sheet.equals(draft.sheet):
                problems.add(GIVEN_TWICE, place, column, code, other=earlier.place)

    def _grouped(self, records: Records) -> list[tuple[tuple[str, date], list[int]]]:
        if self.kind.one_row_each:
            return [(row[:2], [position]) for position, row in enumerate(records.rows)]
        grouped = defaultdict(list)
        for position, row in enumerate(records.rows):
            grouped[row[:2]].append(position)
        return list(grouped.items())

    def write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome, only: Days = None
    ) -> Iterator[None]:
        """Writes the sheets, yielding after each day. Those in force already are only recorded."""
        layout = self.kind.layout
        for (area, day), drafts in sorted(self.partitions.items()):
            if only is not None and day not in only:
                continue
            in_force = Partition(layout, area, day, as_of).sheets(drafts)
            differing = {code for code, draft in drafts.items() if not draft.sheet.equals(in_force.get(code))}
            outcome.count(
                layout, day, added=len(drafts) - len(in_force), changed=len(differing), given=len(drafts)
            )
            for code in sorted(differing & in_force.keys())[: outcome.room_for(layout)]:
                line, pairs = self._first_difference(in_force[code], drafts[code].sheet)
                outcome.replaces(layout, (code, day, *line), pairs)
            by_file: dict[tuple[str, bool], dict[str, Sheet]] = defaultdict(dict)
            for code, draft in sorted(drafts.items()):
                by_file[draft.records.file, code in differing][code] = draft.sheet
            for (file, differs), sheets in by_file.items():
                where = {"kind": layout.name, "shelf": area, "date": day}
                if differs:
                    _store(sheets, change=change, file=files.get(file), **where)
                else:
                    SentBlock.objects.create(
                        block=_packed(sheets), change=change, file=files.get(file), **where
                    )
            if differing:
                outcome.touch([area], day if self.kind.corrects_plans else None)
            yield

    def _first_difference(self, old: Sheet, new: Sheet) -> tuple[list[object], list[tuple[str, Any, Any]]]:
        """Returns the cells that tell which row differs first, and its columns with old and new values."""
        names = [*(name for name in self.kind.layout.names if name != "date"), *SLOT_COLUMNS]
        before, after = (
            [
                (*label.split(KEY_SEPARATOR), *row)
                for label, row in zip(s.labels, s.values.tolist(), strict=True)
            ]
            for s in (old, new)
        )
        blank = (None,) * len(names)
        rows = zip((*before, blank), (*after, blank), strict=False)
        pairs = list(zip(names, *next(pair for pair in rows if pair[0] != pair[1]), strict=True))
        return [is_now for name, was, is_now in pairs if name in LINE_COLUMNS and was == is_now], pairs

    def restate(self, withdrawn: Change, number: int, name: str, day: date) -> list[int]:
        layout, restated = self.kind.layout, []
        for sent in chain.from_iterable(sent_after(withdrawn, layout, name, day)):
            sent_in, given = sent.change.number or 0, dict(sheets_in(unpack(sent.block)))
            left = Partition(layout, name, day, number).up_to(sent_in).sheets(given)
            if differing := {
                code: sheet for code, sheet in given.items() if not sheet.equals(left.get(code))
            }:
                where = {"kind": layout.name, "shelf": name, "date": day}
                _store(differing, change=sent.change, file_id=sent.file_id, since=number, **where)
                restated.append(sent_in)
        return restated


def _sheet(records: Records, positions: list[int]) -> Sheet:
    blanks = [column.blank for column in records.layout.columns[2:]]
    labels = [
        KEY_SEPARATOR.join(
            (
                row[0],
                *("" if cell == blank else str(cell) for cell, blank in zip(row[2:], blanks, strict=True)),
            )
        )
        for row in map(records.rows.__getitem__, positions)
    ]
    return Sheet(labels, records.values[positions])


def _packed(sheets: Mapping[str, Sheet]) -> bytes:
    labels = [label for sheet in sheets.values() for label in sheet.labels]
    return pack(labels, np.concatenate([sheet.values for sheet in sheets.values()]))


def _store(sheets: Mapping[str, Sheet], **columns: object) -> None:
    SeriesBlock.objects.create(
        first_key=min(sheets), last_key=max(sheets), rows=len(sheets), block=_packed(sheets), **columns
    )
