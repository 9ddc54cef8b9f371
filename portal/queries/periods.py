"""Limiting the days that one request may cover."""

from datetime import date

from django.utils.translation import gettext_noop

from settlement.problems import Refused
from settlement.vocabulary import days_between


class InvalidPeriod(Refused):
    """A period ends before it begins, or is too long."""


def days_of_period(first: date, last: date, *, max_days: int) -> list[date]:
    """Returns the days from `first` to `last`, both included. Raises InvalidPeriod."""
    if not 0 <= (last - first).days < max_days:
        raise InvalidPeriod.because(gettext_noop("Choose from 1 to %(most)s days."), most=max_days)
    return days_between(first, last)
