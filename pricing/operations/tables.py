"""Checking and writing the inputs that are not rows of 48 slots."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import chain
from typing import NamedTuple

import numpy as np

from pricing.formats.columns import AREAS
from pricing.formats.tables import Rows, Table, concatenate, from_records
from pricing.queries.inputs import rows_in_force, stored_blocks
from settlement.actors import Actor
from settlement.calc.arrays import Flags, Ints
from settlement.formats.records import Records
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import Change, SentBlock, SeriesBlock, SourceFile
from settlement.operations.catalogue import Days
from settlement.operations.master import GIVEN_TWICE, OUTSIDE_AREAS
from settlement.operations.series_repeats import sent_after
from settlement.outcomes import Outcome
from settlement.problems import Place, Problems
from settlement.queries.master import Master


class Draft(NamedTuple):
    """One file's rows for one day, and the position of each among the file's records."""

    rows: Rows
    records: Records
    positions: Ints

    def take(self, which: Flags | Ints) -> "Draft":
        return Draft(self.rows.take(which), self.records, self.positions[which])

    def place(self, row: int) -> Place:
        return self.records.place(int(self.positions[row]))


def compare_parts(new: Rows, old: Rows) -> Iterator[tuple[Ints, Ints, bool]]:
    """For each part that both have: its rows in each, and whether they are the same."""
    if len(old):
        both, old_parts = concatenate(new.table, [new, old]).columns, old.by_part()
        for part, rows in new.by_part().items():
            if (others := old_parts.get(part)) is not None:
                yield rows, others, np.array_equal(both[:, rows], both[:, len(new) + others])


@dataclass
class TableDrafts:
    table: Table
    partitions: dict[date, list[Draft]] = field(default_factory=lambda: defaultdict(list))

    def add(
        self, records: Records, master: Master, actor: Actor, problems: Problems, outcome: Outcome
    ) -> None:
        ordinals, rows = from_records(self.table, records)
        whole = Draft(rows, records, np.arange(len(rows)))
        if self._is_by_area:
            for area in np.unique(rows["area"]).tolist():
                outcome.areas_sent.add(AREAS[area])
                if AREAS[area] not in actor.areas:
                    place = whole.place(int((rows["area"] == area).argmax()))
                    problems.add(OUTSIDE_AREAS, place, "area", AREAS[area], area=AREAS[area])
        else:
            outcome.areas_sent.update(AREAS)
        for ordinal in np.unique(ordinals).tolist():
            draft = self._without_repeats(whole.take(ordinals == ordinal), problems)
            for wrong, message, column in self.table.check(draft.rows):
                for row in np.arange(len(draft.rows))[wrong].tolist():
                    problems.add(message, draft.place(row), column)
            drafts = self.partitions[date.fromordinal(ordinal)]
            for earlier in drafts:
                draft = self._without_parts_of(earlier, draft, problems)
            drafts.append(draft)

    @property
    def _is_by_area(self) -> bool:
        return "area" in self.table.part and not self.table.is_national

    def _without_repeats(self, draft: Draft, problems: Problems) -> Draft:
        if self.table.may_repeat:
            return draft
        key_names = self.table.layout.key_names[1:]
        keys = np.stack([draft.rows[name] for name in key_names])
        order = np.lexsort(keys)
        repeats = np.flatnonzero(~np.diff(keys[:, order]).any(axis=0))
        first, again = order[repeats], order[repeats + 1]
        differs = (draft.rows.columns[:, first] != draft.rows.columns[:, again]).any(axis=0)
        for one, other in zip(again[differs].tolist(), first[differs].tolist(), strict=True):
            problems.add(GIVEN_TWICE, draft.place(one), other=draft.place(other))
        return draft.take(np.delete(np.arange(len(order)), again)) if len(again) else draft

    def _without_parts_of(self, earlier: Draft, draft: Draft, problems: Problems) -> Draft:
        keep = np.ones(len(draft.rows), dtype=np.bool_)
        for rows, others, is_same in compare_parts(draft.rows, earlier.rows):
            keep[rows] = False
            if not is_same:
                problems.add(GIVEN_TWICE, draft.place(rows[0]), other=earlier.place(others[0]))
        return draft.take(keep)

    def write(
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome, only: Days = None
    ) -> Iterator[None]:
        """Writes the parts, yielding after each day. Of one that is in force already, only its number."""
        layout = self.table.layout
        for day, drafts in sorted(self.partitions.items()):
            if only is not None and day not in only:
                continue
            in_force = self._in_force(day, as_of)
            for draft in drafts:
                is_new, differs = _compare(draft.rows, in_force)
                outcome.count(
                    layout, day, added=int(is_new.sum()), changed=int(differs.sum()), given=len(is_new)
                )
                columns = {"change": change, "file": files.get(draft.records.file), "date": day}
                if differs.any():
                    _store(rows := draft.rows.take(differs), **columns)
                    outcome.touch(set(rows.text("area")) if self._is_by_area else AREAS)
                if not differs.all():
                    parts = np.unique(draft.rows.parts()[~differs])
                    SentBlock.objects.create(
                        kind=layout.name, block=pack([], parts.reshape(1, -1)), **columns
                    )
            yield

    def restate(self, withdrawn: Change, number: int, name: str, day: date) -> list[int]:
        restated = []
        for sent in chain.from_iterable(sent_after(withdrawn, self.table.layout, name, day)):
            sent_in = sent.change.number or 0
            then = self._in_force(day, sent_in)
            rows = then.take(np.isin(then.parts(), unpack(sent.block).values))
            _, differs = _compare(rows, self._in_force(day, number, up_to=sent_in))
            if differs.any():
                _store(rows.take(differs), change=sent.change, file_id=sent.file_id, date=day, since=number)
                restated.append(sent_in)
        return restated

    def _in_force(self, day: date, as_of: int, up_to: int | None = None) -> Rows:
        return rows_in_force(self.table, stored_blocks(self.table.layout, day, day, as_of, up_to)["", day])


def _compare(rows: Rows, in_force: Rows) -> tuple[Flags, Flags]:
    """Returns which rows are of a part that is new, and which of one that is new or differs."""
    is_new, differs = np.ones((2, len(rows)), dtype=np.bool_)
    for own, _, is_same in compare_parts(rows, in_force):
        is_new[own], differs[own] = False, not is_same
    return is_new, differs


def _store(rows: Rows, **columns: object) -> None:
    first, last = str(rows.parts().min()), str(rows.parts().max())
    SeriesBlock.objects.create(
        kind=rows.table.layout.name,
        first_key=first,
        last_key=last,
        rows=len(rows),
        block=rows.pack(),
        **columns,
    )
