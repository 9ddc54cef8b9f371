"""The days on which some edits of master data end or move a row, or a row that refers to it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from settlement.models import MasterRow
from settlement.queries.master import Edits, Master
from settlement.queries.references import (
    AREA,
    REFERS_TO,
    STARTS,
    Chain,
    Code,
    References,
    Span,
    defines,
    spans_between,
)

Family = tuple[type[MasterRow], str]  # A table, and the value in its first column.
Figures = set[tuple[tuple[object, ...], Chain]]


class Shift(NamedTuple):
    days: Span
    is_ended: bool  # Otherwise it belongs to something else on those days.


class Shifts:
    """Compares the master data before and after some edits, following each reference to an edited row."""

    def __init__(self, as_of: int, edits: Edits, models: Sequence[type[MasterRow]]) -> None:
        self.before, self.after = References(Master(as_of), models), References(Master(as_of, edits), models)
        self.edited: set[Family] = set()
        for model, rows in edits.items():
            stored = self.before.master.by(model, model.layout.key_names[0], {key[0] for key in rows})
            self.edited.update(
                (model, key[0])
                for key, row in rows.items()
                if key[0] in stored and not _is_relabelled(row, stored[key[0]])
            )
        self.codes: dict[Code, list[Shift]] = {}  # Those that are ended or moved.
        self.rows: dict[Family, list[Shift]] = defaultdict(list)  # Those that this takes along.
        waiting = [(what, code) for model, code in self.edited if (what := defines(model))]
        seen, referring = set(waiting), set()
        while waiting:
            if not (shifts := list(self._of_code(code := waiting.pop()))):
                continue
            self.codes[code] = shifts
            for row in self.after.referring_to(code):
                referring.add((type(row), row.key[0]))
                if (what := defines(type(row))) and (what, row.key[0]) not in seen:
                    seen.add((what, row.key[0]))
                    waiting.append((what, row.key[0]))
        for family in referring:
            self.rows[family] += self._of_rows(family)

    def _of_code(self, code: Code) -> Iterator[Shift]:
        for span in spans_between(self.before.turning_days(code) | self.after.turning_days(code)):
            old, new = self.before.chains(code, span.first), self.after.chains(code, span.first)
            if old - new:
                yield Shift(span, is_ended=not new)

    def _spans(self, family: Family) -> list[Span]:
        old, new = (side.turning_days_of(side.family(*family)) for side in (self.before, self.after))
        return spans_between(old | new)

    def _of_rows(self, family: Family) -> Iterator[Shift]:
        """Yields the shifts of rows that are left as they were, or are edited and still lead nowhere."""
        earlier = {row.key: row for row in self.before.family(*family)}
        for span in self._spans(family):
            for row in self.after.family(*family):
                if (old := earlier.get(row.key)) and self.after.applies(row, span.first):
                    was, will = self.before.chains_of(old, span.first), self.after.chains_of(row, span.first)
                    if was - will and (not will or old.row == row.row):
                        yield Shift(span, is_ended=not will)

    def on(self, code: Code, day: date) -> Shift | None:
        return next((shift for shift in self.codes.get(code, ()) if shift.days.covers(day)), None)

    def loses(self, code: Code, day: date, owners: set[Code]) -> bool:
        """Returns whether a code belonged to all of these on a day, and will not."""
        was, will = (any(owners <= c for c in side.chains(code, day)) for side in (self.before, self.after))
        return was and not will

    def altered(self, family: Family) -> Iterator[tuple[str, Span]]:
        """Yields each area ("" for all) and span in which a run would read something else of these rows."""
        for span in self._spans(family):
            old, new = (_figures(side, family, span.first) for side in (self.before, self.after))
            yield from ((area, span) for area in {dict(chain).get(AREA, "") for _, chain in old ^ new})


def _is_relabelled(row: MasterRow | None, family: Sequence[MasterRow]) -> bool:
    """Returns whether a row differs from its stored version only in columns such as its name."""
    if row is None:
        return False
    names = [c.name for c in row.layout.columns if c.affects_amounts or c.key or c.name in REFERS_TO]
    return any(all(getattr(old, name) == getattr(row, name) for name in names) for old in family)


def _figures(references: References, family: Family, day: date) -> Figures:
    dates = (*STARTS, "valid_to")
    names = [c.name for c in family[0].layout.columns if c.affects_amounts and c.name not in dates]
    return {
        (tuple(getattr(row, name) for name in names), chain)
        for row in references.family(*family)
        for chain in references.chains_of(row, day)
    }
