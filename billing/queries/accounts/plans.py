"""The parts of an instalment plan."""

from datetime import date
from typing import NamedTuple

from billing.bookkeeping.book import equal_parts
from billing.queries.calendar import add_months, bank_day_from
from settlement.vocabulary import month_end


class Plan(NamedTuple):
    yen: int
    set_off_yen: int  # The month's surplus, which is taken off first.
    schedule: list[tuple[date, int]]


def schedule_of(due_date: date, yen: int, parts: int) -> list[tuple[date, int]]:
    """Monthly from the original due date. A shorter month gives its last day, and a holiday the next one."""
    months = (month_end(add_months(due_date, count)) for count in range(1, parts))
    later = (bank_day_from(month.replace(day=min(due_date.day, month.day))) for month in months)
    return list(zip((due_date, *later), equal_parts(yen, parts), strict=True))
