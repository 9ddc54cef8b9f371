"""The notice of allocated volumes (仕訳後電力量のお知らせ), and its CSV."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from settlement.formats.records import SLOT_COLUMNS
from settlement.formats.reports.filled import FilledShare
from settlement.formats.storage.results import PlantFigures


class Allocated(NamedTuple):
    """Planned and allocated kWh. A side that has no figures is None, never 0."""

    plan_before: int | None
    allocated_before: int | None
    plan_after: int | None
    allocated_after: int | None

    @classmethod
    def total(cls, rows: Sequence["Allocated"]) -> "Allocated":
        columns = ([row[column] for row in rows] for column in range(len(cls._fields)))
        return cls(*(None if all(v is None for v in c) else sum(v or 0 for v in c) for c in columns))

    @property
    def change(self) -> int | None:
        if self.allocated_before is None or self.allocated_after is None:
            return None
        return self.allocated_after - self.allocated_before


@dataclass(eq=False)
class PlantNotice:
    plant: str
    group: str
    name: str = ""
    is_shared: bool = False
    before: dict[date, PlantFigures] = field(default_factory=dict)
    after: dict[date, PlantFigures] = field(default_factory=dict)
    filled_slots: dict[date, int] = field(default_factory=dict)  # In `before`: only 速報 fills gaps.

    @property
    def dates(self) -> list[date]:
        return sorted({*self.before, *self.after})

    def filled_on(self, *days: date) -> FilledShare | None:
        count = sum(self.filled_slots.get(day, 0) for day in days)
        return FilledShare(count, len(days) * len(SLOT_COLUMNS), (self.plant,)) if count else None

    @property
    def filled(self) -> FilledShare | None:
        return self.filled_on(*self.before)

    def slots(self, day: date) -> list[Allocated]:
        columns: list[Sequence[int | None]] = []
        for figures in (self.before.get(day), self.after.get(day)):
            none = [None] * len(SLOT_COLUMNS)
            columns += (figures.plan.tolist(), figures.allocated.tolist()) if figures else (none, none)
        return list(map(Allocated, *columns))

    def on(self, day: date) -> Allocated:
        sums: list[int | None] = []
        for figures in (self.before.get(day), self.after.get(day)):
            sums += (int(figures.plan.sum()), int(figures.allocated.sum())) if figures else (None, None)
        return Allocated(*sums)

    @cached_property
    def total(self) -> Allocated:
        return Allocated.total([self.on(day) for day in self.dates])

    @cached_property
    def changed_slots(self) -> int:
        """Counts the slots whose allocation changed, since changes can cancel out in the total."""
        both = self.before.keys() & self.after.keys()
        return sum(int((self.before[day].allocated != self.after[day].allocated).sum()) for day in both)


@dataclass(frozen=True, eq=False)
class Notice:
    area: str
    contract: str
    holder: str
    name: str
    first_date: date
    last_date: date
    stage_before: str
    days_before: int  # How many days each side has figures for.
    days_after: int
    plants: list[PlantNotice]
    filled: FilledShare | None  # Before correction.
    corrected_dates: list[date]  # On which the plans after correction are OCCTO's.

    @property
    def total(self) -> Allocated:
        return Allocated.total([plant.total for plant in self.plants])

    @property
    def is_uneven(self) -> bool:
        return 0 < min(self.days_before, self.days_after) < max(self.days_before, self.days_after)

    @property
    def file_stem(self) -> str:
        return f"allocations_{self.first_date}_{self.last_date}_{self.contract}"


def notice_rows(notice: Notice) -> Iterator[Sequence[object]]:
    added = ["filled_percent"] if notice.filled else []
    yield ("plant", "name", "group", "date", "correction", "item", *SLOT_COLUMNS, *added)
    for plant in notice.plants:
        for day in plant.dates:
            for correction, figures in (("before", plant.before.get(day)), ("after", plant.after.get(day))):
                if figures:
                    key = (plant.plant, plant.name, plant.group, day, correction)
                    filled = plant.filled_on(day) if correction == "before" else None
                    share = [filled.percent if filled else ""] * len(added)
                    yield (*key, "plan", *figures.plan.tolist(), *[""] * len(added))
                    yield (*key, "allocated", *figures.allocated.tolist(), *share)
