"""The forecast for today and the next two days, beside the submitted plan and the readings so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from forecasting.calc.model import Basis
from forecasting.queries.stored import standing
from portal.access import Viewer
from portal.queries.forecasts import series
from portal.queries.forecasts.latest import Made, parts_of
from portal.queries.forecasts.subjects import Subject, subjects
from pricing.formats.figures import or_none
from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import Deadline, next_deadline
from settlement.queries.partial_master import PartialMaster
from settlement.vocabulary import days_between, japan_date, slot_start

DAYS_AHEAD = timedelta(days=2)
STALE_AFTER = timedelta(hours=48)  # Readings that come once a day are never this old.


class Footing(TextChoices):
    READY = "ready", _("Forecast made")
    SHORT_HISTORY = "short_history", _("Too little history")
    NO_READINGS = "no_readings", _("No readings to go by")
    NOT_MADE = "not_made", _("No forecast yet")


FOOTINGS = {Basis.ENOUGH: Footing.READY, Basis.SHORT: Footing.SHORT_HISTORY, Basis.NONE: Footing.NO_READINGS}


@dataclass(frozen=True, eq=False)
class DayState:
    """What a day's forecast rests on."""

    subject: Subject
    date: date
    now: datetime
    made: Made | None

    @property
    def is_supplied(self) -> bool:
        return self.subject.holder_on(self.date) is not None

    @property
    def footing(self) -> Footing:
        return FOOTINGS[self.made.figures.basis] if self.made else Footing.NOT_MADE

    @property
    def read_until(self) -> datetime | None:
        return self.made.read_until if self.made else None

    @property
    def is_stale(self) -> bool:
        return self.read_until is not None and self.now - self.read_until > STALE_AFTER

    @property
    def has_temperatures(self) -> bool:
        return bool(self.made and self.read_until and self.made.figures.has_temperatures)

    @property
    def total_kwh(self) -> int | None:
        """Returns None unless every slot has a figure."""
        return int(self.made.figures.kwh.sum()) if self.made and self.made.figures.is_made.all() else None


class SlotFigures(NamedTuple):
    slot: int  # From 1.
    is_open: bool
    forecast_kwh: int | None
    low_kwh: int | None
    high_kwh: int | None
    planned_kwh: int | None
    actual_kwh: int | None
    partial_kwh: int | None  # In place of that, while only some meters have a reading.

    @property
    def gap_kwh(self) -> int | None:
        """Returns the plan less the forecast, so that a surplus is positive."""
        if self.planned_kwh is None or self.forecast_kwh is None:
            return None
        return self.planned_kwh - self.forecast_kwh

    @property
    def is_plan_outside(self) -> bool:
        """Whether an open slot's plan lies outside the range."""
        if self.planned_kwh is None or self.low_kwh is None or self.high_kwh is None:
            return False
        return self.is_open and not self.low_kwh <= self.planned_kwh <= self.high_kwh


@dataclass(frozen=True, eq=False)
class OutlookDay(DayState):
    deadline: Deadline | None
    forecast: series.Forecasted
    planned: Ints
    actual: Ints
    partial: Ints

    @property
    def first_open(self) -> int:
        return self.deadline.slot if self.deadline else SLOTS

    @property
    def seconds_left(self) -> int:
        return self.deadline.seconds_left(self.now) if self.deadline else 0

    @cached_property
    def slots(self) -> list[SlotFigures]:
        columns = map(or_none, (*self.forecast, self.planned, self.actual, self.partial))
        rows = enumerate(zip(*columns, strict=True))
        return [SlotFigures(slot + 1, slot >= self.first_open, *row) for slot, row in rows]

    def _open_total(self, kwh: Ints) -> int | None:
        still_open = kwh[self.first_open :]
        return int(still_open.sum()) if len(still_open) and MISSING not in still_open else None

    @property
    def open_forecast_kwh(self) -> int | None:
        return self._open_total(self.forecast.kwh)

    @property
    def open_planned_kwh(self) -> int | None:
        return self._open_total(self.planned)

    @property
    def slots_outside(self) -> int:
        return sum(slot.is_plan_outside for slot in self.slots)


@dataclass(frozen=True, eq=False)
class Outlook:
    subject: Subject
    now: datetime
    days: Sequence[OutlookDay]  # Only those that are the viewer's to know.

    @property
    def newest(self) -> OutlookDay | None:
        """Returns the first of the days with the latest forecast that has figures."""
        made = [(day.made.made_at, day) for day in self.days if day.made and day.read_until]
        return max(made, key=lambda one: one[0])[1] if made else None

    @property
    def has_temperatures(self) -> bool:
        return any(day.has_temperatures for day in self.days)

    @property
    def unread_points(self) -> int:
        """Returns the most that any day's forecast has."""
        return max((day.made.figures.unread_points for day in self.days if day.made), default=0)

    @property
    def has_newer_readings(self) -> bool:
        """Whether today has complete readings that came too late for the forecast."""
        if not (self.newest and (used := self.newest.read_until)):
            return False
        today = self.days[0]
        read = np.flatnonzero(today.actual != MISSING).tolist()
        return any(used < slot_start(today.date, slot + 1) <= self.now for slot in read)


def read_outlook(subject: Subject, now: datetime) -> Outlook:
    today = japan_date(now)
    days, master = days_between(today, today + DAYS_AHEAD), PartialMaster(latest_number(), [subject.contract])
    made = parts_of(subject, standing([subject.contract], today, days[-1], at=now).values())
    forecast, planned = series.forecasted(made, days), series.plans(subject, master, days)
    ahead = series.blank(len(days) - 1)
    actual, partial = (np.vstack((kwh, ahead)) for kwh in series.readings(subject, master, [today]))
    shown = [
        OutlookDay(
            subject=subject,
            date=day,
            now=now,
            made=made.get(day),
            deadline=next_deadline(master, subject.area, day, now),
            forecast=series.Forecasted(*(kwh[row] for kwh in forecast)),
            planned=planned[row],
            actual=actual[row],
            partial=partial[row],
        )
        for row, day in enumerate(days)
        if subject.holder_on(day)
    ]
    return Outlook(subject, now, shown)


def tomorrows_states(viewer: Viewer, now: datetime) -> list[DayState]:
    """Returns one for each of the viewer's subjects."""
    own, tomorrow = subjects(viewer), japan_date(now) + timedelta(days=1)
    stored = standing({subject.contract for subject in own}, tomorrow, tomorrow, at=now).values()
    return [DayState(subject, tomorrow, now, parts_of(subject, stored).get(tomorrow)) for subject in own]
