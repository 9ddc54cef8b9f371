"""Which of set-off, late interest and instalments an area has switched on, and when."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from billing import parameters
from billing.bookkeeping.interest import Rates
from billing.queries.calendar import Calendar
from settlement.models import Parameter
from settlement.parameters import Definition
from settlement.queries.changes import latest_number
from settlement.queries.master import Master


class Terms:
    def __init__(self, area: str) -> None:
        self.area, self._master = area, Master(latest_number())

    def _steps(self, definition: Definition) -> list[tuple[date, Decimal]]:
        rows = self._master.by(Parameter, "parameter").get(definition.name, ())
        days = sorted({row.valid_from for row in rows if row.area in ("", self.area)})
        return [(day, self._master.parameter(definition, self.area, day)) for day in days]

    @cached_property
    def rates(self) -> Rates:
        return [(day, Fraction(percent)) for day, percent in self._steps(parameters.LATE_INTEREST_PERCENT)]

    @cached_property
    def _set_off(self) -> list[tuple[date, Decimal]]:
        return self._steps(parameters.SET_OFF)

    def set_off_since(self, day: date) -> date | None:
        """Returns the day since which set-off has been on, if it is on on this one."""
        since = None
        for start, is_on in self._set_off:
            if start <= day:
                since = (since or start) if is_on else None
        return since

    def first_set_off(self, first: date, last: date) -> date | None:
        """Returns `set_off_since` of the first of these days on which it is on."""
        days = (first, *(start for start, _ in self._set_off if first < start <= last))
        return next(filter(None, map(self.set_off_since, days)), None)

    def interest_percent(self, day: date) -> Decimal:
        row = self._master.find_parameter(parameters.LATE_INTEREST_PERCENT, self.area, day)
        return row.value if row else Decimal(0)

    def most_parts(self, day: date) -> int:
        """Fewer than two means that instalments are off."""
        row = self._master.find_parameter(parameters.INSTALMENT_PARTS, self.area, day)
        return int(row.value) if row else 0

    def reminder_days(self, day: date) -> int:
        row = self._master.find_parameter(parameters.REMINDER_DAYS, self.area, day)
        return int(row.value) if row else parameters.USUAL_REMINDER_DAYS

    def has_chosen_reminders(self, day: date) -> bool:
        return self._master.find_parameter(parameters.REMINDER_DAYS, self.area, day) is not None

    def due_date(self, day: date) -> date:
        return Calendar(self._master, self.area).due_date(day, day)
