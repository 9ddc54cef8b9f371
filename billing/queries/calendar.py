"""Business days, bank days, and the dates on which a month's steps fall due."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from django.utils.translation import gettext_noop

from billing import parameters
from billing.models import ClosedDays
from settlement.parameters import Definition
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import month_end

DAY = timedelta(days=1)
MAX_SEARCH_DAYS = 366


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


@cache
def _holidays(year: int, category: str) -> frozenset[date]:
    import holidays  # Slow to import, and most commands ask for none.

    return frozenset(holidays.country_holidays("JP", years=year, categories=("public", category)))


def is_bank_day(day: date) -> bool:
    """Banks close at weekends, on national holidays, and from 31 December to 3 January."""
    return day.weekday() < 5 and day not in _holidays(day.year, "bank")


def _first_from(day: date, is_open: Callable[[date], bool]) -> date:
    for offset in range(MAX_SEARCH_DAYS):
        if is_open(day + offset * DAY):
            return day + offset * DAY
    raise Refused.because(gettext_noop("The closed days leave no business day after %(date)s."), date=day)


def bank_day_from(day: date) -> date:
    return _first_from(day, is_bank_day)


class MonthDates(NamedTuple):
    delivery: date
    sokuho: date  # For the month's last day.
    kakuho: date
    corrected_plans: date
    shuseiho: date
    bill: date
    payment: date


class Calendar:
    def __init__(self, master: Master, area: str) -> None:
        self._master, self._area = master, area
        self._closed = master.by(ClosedDays, "area").get(area, ())

    def _number(self, definition: Definition, month: date) -> int:
        return int(self._master.parameter(definition, self._area, month))

    def has_deadlines(self, month: date) -> bool:
        return all(self._master.find_parameter(d, self._area, month) for d in parameters.DEADLINES.values())

    def is_business_day(self, day: date) -> bool:
        is_off = day.weekday() >= 5 or day in _holidays(day.year, "public")
        return not is_off and not any(closure.covers(day) for closure in self._closed)

    def business_day(self, month: date, nth: int) -> date:
        day = month - DAY
        for _ in range(nth):
            day = _first_from(day + DAY, self.is_business_day)
        return day

    def sokuho_date(self, delivery: date) -> date:
        return delivery + self._number(parameters.SOKUHO_DAYS, delivery.replace(day=1)) * DAY

    def may_fill(self, delivery: date, today: date) -> bool:
        """Whether the scheduler fills a day's gaps: its readings have until its 速報 is due to arrive."""
        is_on = parameters.is_on(self._master, parameters.SOKUHO_FILLS_GAPS, self._area, delivery)
        return is_on and self.has_deadlines(delivery.replace(day=1)) and today >= self.sokuho_date(delivery)

    def bill_date(self, month: date) -> date:
        later = add_months(month, self._number(parameters.BILL_MONTHS, month))
        return self.business_day(later, self._number(parameters.BILL_BUSINESS_DAY, month))

    def due_date(self, month: date, issue_date: date) -> date:
        return bank_day_from(issue_date + self._number(parameters.PAYMENT_DAYS, month) * DAY)

    def dates(self, month: date) -> MonthDates:
        following, bill = add_months(month, 1), self.bill_date(month)

        def about(definition: Definition) -> date:
            return _first_from(following.replace(day=self._number(definition, month)), self.is_business_day)

        return MonthDates(
            delivery=month_end(month),
            sokuho=self.sokuho_date(month_end(month)),
            kakuho=self.business_day(following, self._number(parameters.KAKUHO_BUSINESS_DAY, month)),
            corrected_plans=about(parameters.CORRECTED_PLANS_DAY),
            shuseiho=about(parameters.SHUSEIHO_DAY),
            bill=bill,
            payment=self.due_date(month, bill),
        )


def has_timeline(area: str, month: date) -> bool:
    """Returns whether a month has deadlines, without which it has no timeline."""
    return Calendar(Master(latest_number()), area).has_deadlines(month.replace(day=1))
