"""What a change did."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any, NamedTuple

from settlement.formats.records import Layout
from settlement.models import Change
from settlement.problems import Place, Problem

EXAMPLES = 50  # Of each kind.


class Replacement(NamedTuple):
    """A row that replaces the one in force. Each difference is a column, its old value and its new one."""

    key: str
    differences: list[tuple[str, str, str]]


class SetAside(NamedTuple):
    """The readings of unknown points in one call."""

    points: int = 0
    wh: int = 0


@dataclass
class Count:
    kind: str
    label: str
    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    withdrawn: int = 0

    def add(self, added: int, replaced: int, unchanged: int) -> None:
        self.added += added
        self.replaced += replaced
        self.unchanged += unchanged


@dataclass
class Outcome:
    record: Change | None = None  # There is one even if everything was in force already.
    counts: dict[str, Count] = field(default_factory=dict)
    notes: list[Problem] = field(default_factory=list)
    areas: set[str] = field(default_factory=set)
    plan_days: set[tuple[str, date]] = field(default_factory=set)
    replacements: dict[str, list[Replacement]] = field(default_factory=dict)  # The first few of each kind.
    areas_sent: set[str] = field(default_factory=set)  # Those of unchanged rows too.
    set_aside: SetAside = field(default_factory=SetAside)
    _by_day: dict[tuple[str, date], Count] = field(default_factory=dict)

    @classmethod
    def recalled(cls, change: Change) -> "Outcome":
        counts = {count["kind"]: Count(**count) for count in change.summary}
        return cls(change, counts, areas=set(change.areas.split()))

    @property
    def change(self) -> Change | None:
        """Returns the numbered change, or None if everything was in force already."""
        return None if self.record is None or self.record.is_unchanged else self.record

    def of(self, layout: Layout) -> Count:
        return self.counts.setdefault(layout.name, Count(layout.name, layout.label))

    def count(self, layout: Layout, day: date, *, added: int, changed: int, given: int) -> None:
        """`changed` includes `added`, and `given` includes both."""
        of_day = self._by_day.setdefault((layout.name, day), Count(layout.name, layout.label))
        for count in (self.of(layout), of_day):
            count.add(added, changed - added, given - changed)

    def uncount(self, kind: str, day: date) -> None:
        if of_day := self._by_day.pop((kind, day), None):
            self.counts[kind].add(-of_day.added, -of_day.replaced, -of_day.unchanged)

    def forget(self, layout: Layout) -> None:
        """Takes back all that was counted for a master table."""
        self.counts[layout.name] = Count(layout.name, layout.label)
        self.replacements.pop(layout.name, None)

    def room_for(self, layout: Layout) -> int:
        return EXAMPLES - len(self.replacements.get(layout.name, ()))

    def replaces(
        self, layout: Layout, key: Iterable[object], values: Iterable[tuple[str, object, object]]
    ) -> None:
        """`values` gives each column with its old and its new value. Equal ones are dropped."""
        if self.room_for(layout):
            differences = [(name, _shown(old), _shown(new)) for name, old, new in values if old != new]
            shown = " ".join(str(part) for part in key if part)
            self.replacements.setdefault(layout.name, []).append(Replacement(shown, differences))

    def note(self, message: str, place: Place, /, **params: object) -> None:
        note = Problem.of(message, place, **params)
        if note not in self.notes:
            self.notes.append(note)

    def doubt(self, doubts: Iterable[Problem]) -> None:
        """Puts these first among the notes, in place of the doubts of an earlier check."""
        self.notes[:] = [*doubts, *(note for note in self.notes if not note.is_doubt)]

    def touch(self, areas: Iterable[str], plan_day: date | None = None) -> None:
        for area in areas:
            self.areas.add(area)
            if plan_day:
                self.plan_days.add((area, plan_day))

    @property
    def summary(self) -> list[dict[str, Any]]:
        return [asdict(count) for count in self.counts.values()]

    def record_on(self, change: Change) -> None:
        change.areas, change.summary = " ".join(sorted(self.areas)), self.summary
        change.plan_days = [[area, day.isoformat()] for area, day in sorted(self.plan_days)]
        self.record = change


def _shown(value: object) -> str:
    return "" if value is None else str(value)
