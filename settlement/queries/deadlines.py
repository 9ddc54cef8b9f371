"""When plans are due, and when slots close. A deadline has passed from its very moment on."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from settlement.calc.arrays import SLOTS
from settlement.parameters import (
    GATE_CLOSURE_MINUTES,
    NEXT_DAY_PLAN_HOUR,
    SAME_DAY_PLAN_HOUR,
    TWO_DAY_PLAN_HOUR,
    Definition,
)
from settlement.queries.master import Master
from settlement.vocabulary import SLOT_LENGTH, slot_start


class DeadlineKind(TextChoices):
    TWO_DAYS = "two_days", _("Two-days-ahead plan")
    NEXT_DAY = "next_day", _("Next-day plan")
    GATE_CLOSURE = "gate_closure", _("Gate closure")


class Window(TextChoices):
    """What a plan counts as, by when it was received. None of these is a reason to refuse it."""

    TWO_DAYS = "two_days", _("Two-days-ahead plan")
    NEXT_DAY = "next_day", _("Next-day plan")
    BETWEEN = "between", _("After the next-day deadline")
    SAME_DAY = "same_day", _("Same-day plan")


LATE = (Window.BETWEEN, Window.SAME_DAY)  # For a day's first plan.


class Deadline(NamedTuple):
    at: datetime
    kind: DeadlineKind
    slot: int = 0  # The first slot that is still open, counted from 0.

    def seconds_left(self, now: datetime) -> int:
        return int((self.at - now).total_seconds())


def gate_closure(master: Master, area: str, day: date, slot: int) -> datetime:
    """Returns the moment at which a slot, counted from 0, closes."""
    return slot_start(day, slot) - timedelta(minutes=int(master.parameter(GATE_CLOSURE_MINUTES, area, day)))


def first_open_slot(master: Master, area: str, day: date, now: datetime) -> int:
    """Returns the first slot, counted from 0, whose gate closure is still to come, or 48 if none is."""
    return min(max((now - gate_closure(master, area, day, 0)) // SLOT_LENGTH + 1, 0), SLOTS)


def _moment(master: Master, hour: Definition, area: str, day: date, days_before: int) -> datetime:
    minutes = round(master.parameter(hour, area, day) * 60)
    return slot_start(day - timedelta(days=days_before), 0) + timedelta(minutes=minutes)


def two_day_deadline(master: Master, area: str, day: date) -> datetime:
    return _moment(master, TWO_DAY_PLAN_HOUR, area, day, 2)


def next_day_deadline(master: Master, area: str, day: date) -> datetime:
    return _moment(master, NEXT_DAY_PLAN_HOUR, area, day, 1)


def next_deadline(master: Master, area: str, day: date, now: datetime) -> Deadline | None:
    """Returns the next deadline for a delivery day, or None once its last slot has closed."""
    slot = first_open_slot(master, area, day, now)
    if slot == SLOTS:
        return None
    deadlines = (
        Deadline(two_day_deadline(master, area, day), DeadlineKind.TWO_DAYS, slot),
        Deadline(next_day_deadline(master, area, day), DeadlineKind.NEXT_DAY, slot),
        Deadline(gate_closure(master, area, day, slot), DeadlineKind.GATE_CLOSURE, slot),
    )
    return min(deadline for deadline in deadlines if deadline.at > now)


def window_of(master: Master, area: str, day: date, received_at: datetime) -> Window:
    if received_at < two_day_deadline(master, area, day):
        return Window.TWO_DAYS
    if received_at < next_day_deadline(master, area, day):
        return Window.NEXT_DAY
    if received_at < _moment(master, SAME_DAY_PLAN_HOUR, area, day, 1):
        return Window.BETWEEN
    return Window.SAME_DAY
