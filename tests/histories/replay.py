"""A plain model of the data in force: whatever was accepted and not withdrawn, replayed in order of arrival.

It keeps everything that was sent, whole, and starts again from nothing each time.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

SLOTS, MISSING = 48, -1


class Put(NamedTuple):
    """Replaces a row, or with None removes it."""

    kind: str
    key: tuple
    value: object


class PutPlan(NamedTuple):
    key: tuple  # Contract and day.
    lines: tuple | None  # Each is 48 figures.
    first_slot: int = 0


class PutSlots(NamedTuple):
    """Some slots of a reading, as a meter file or a substitute gives them."""

    key: tuple
    figures: dict
    file: str = ""
    revision: int = 0


class PutStamped(NamedTuple):
    day: object
    sen: int
    stamp: int


@dataclass
class Event:
    arrival: int
    puts: list
    number: int | None = None  # Once it has been accepted.
    is_withdrawn: bool = False
    job: int | None = None  # Of an import.


@dataclass
class State:
    rows: dict = field(default_factory=dict)  # By kind and key.
    plans: dict = field(default_factory=dict)  # By key: for each slot, its lines' figures or None.
    _stamps: dict = field(default_factory=dict)
    _last_sent: dict = field(default_factory=dict)
    _files: list = field(default_factory=list)

    def of(self, kind):
        return {key: value for (of_kind, key), value in self.rows.items() if of_kind == kind}

    def apply(self, put, arrival):
        match put:
            case Put(kind, key, None):
                self.rows.pop((kind, key), None)
                self._last_sent.pop((kind, key), None)
            case Put(kind, key, value):
                self.rows[kind, key], self._last_sent[kind, key] = value, arrival
            case PutPlan(key, lines, first):
                slots = self.plans.setdefault(key, [None] * SLOTS)
                slots[first:] = list(zip(*lines, strict=True))[first:] if lines else [None] * SLOTS
            case PutStamped(day, sen, stamp) if stamp >= self._stamps.get(day, 0):
                self._stamps[day] = stamp
                self.rows["prices", (day,)] = sen
            case PutSlots():
                self._apply_slots(put, arrival)

    def _apply_slots(self, put, arrival):
        higher = [at for at, file, revision in self._files if file == put.file and revision > put.revision]
        key = "meters", put.key
        only_gaps = bool(higher) and self._last_sent.get(key, -1) >= min(higher)
        row = list(self.rows.get(key, [MISSING] * SLOTS))
        for slot, figure in put.figures.items():
            if not only_gaps or row[slot] == MISSING:
                row[slot] = figure
        self.rows[key], self._last_sent[key] = row, arrival
        self._files.append((arrival, put.file, put.revision))


def replay(events, before=None):
    state = State()
    for event in sorted(events, key=lambda event: event.arrival):
        if event.number and not event.is_withdrawn and (before is None or event.arrival < before):
            for put in event.puts:
                state.apply(put, event.arrival)
    return state
