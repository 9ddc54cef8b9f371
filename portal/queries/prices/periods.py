"""The limit on a period of prices that is shown or adopted at once."""

from datetime import date

from django.utils.translation import gettext_noop

from portal.queries.periods import InvalidPeriod

MAX_DAYS = 366


def check_period(first: date, last: date) -> None:
    if not 0 <= (last - first).days < MAX_DAYS:
        raise InvalidPeriod.because(gettext_noop("The last day must be within a year after the first."))
