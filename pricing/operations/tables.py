"""Checking and writing the inputs that are not rows of 48 slots."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing.formats.columns import AREAS
from pricing.formats.tables import Rows, Table, concatenate, from_records
from pricing.queries.inputs import rows_in_force, stored_blocks
from settlement.actors import Actor
from settlement.calc.arrays import Flags, Ints
from settlement.formats.records import Records
from settlement.models import Change, SeriesBlock, SourceFile
from settlement.operations.master import GIVEN_TWICE, OUTSIDE_AREAS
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
        self, change: Change, as_of: int, files: Mapping[str, SourceFile], outcome: Outcome
    ) -> Iterator[None]:
        """Writes the parts that differ from those in force, yielding after each day."""
        layout = self.table.layout
        for day, drafts in sorted(self.partitions.items()):
            in_force = rows_in_force(self.table, stored_blocks(layout, day, day, as_of)["", day])
            for draft in drafts:
                is_new, differs = np.ones((2, len(draft.rows)), dtype=np.bool_)
                for own, _, is_same in compare_parts(draft.rows, in_force):
                    is_new[own], differs[own] = False, not is_same
                outcome.count(layout, added=int(is_new.sum()), changed=int(differs.sum()), given=len(is_new))
                if differs.any():
                    rows = draft.rows.take(differs)
                    SeriesBlock.objects.create(
                        change=change,
                        file=files.get(draft.records.file),
                        kind=layout.name,
                        date=day,
                        first_key=str(rows.parts().min()),
                        last_key=str(rows.parts().max()),
                        rows=len(rows),
                        block=rows.pack(),
                    )
                    outcome.touch(set(rows.text("area")) if self._is_by_area else AREAS)
            yield
