"""Whether the TSOs' price file is being fetched, and how that last went."""

from datetime import date, datetime
from typing import NamedTuple

from django.conf import settings
from django.db.models import QuerySet

from billing.queries.calendar import add_months
from portal.models import Job, JobState, PriceFetch
from settlement.vocabulary import japan_date

FETCH_JOB = "price_fetch"


class Fetching(NamedTuple):
    is_on: bool
    address: str
    job: Job | None  # One that is waiting or under way.
    months: list[PriceFetch]  # Those that have been tried, newest first.


def is_on() -> bool:
    return bool(settings.FETCH_PRICES and settings.PRICES_URL)


def recent_months(now: datetime) -> list[date]:
    """Returns the first days of this month and of the earlier ones that are watched, newest first."""
    return [add_months(japan_date(now), -back) for back in range(settings.FETCH_PRICES_MONTHS + 1)]


def unfinished_fetches() -> QuerySet[Job]:
    return Job.objects.filter(kind=FETCH_JOB, state__in=(JobState.QUEUED, JobState.RUNNING)).order_by("pk")


def fetching() -> Fetching:
    job = unfinished_fetches().first()  # First, since it may end meanwhile.
    months = PriceFetch.objects.exclude(result="").select_related("job").order_by("-month")
    return Fetching(is_on(), settings.PRICES_URL, job, list(months))
