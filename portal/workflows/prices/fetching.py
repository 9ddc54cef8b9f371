"""Fetching the TSOs' price file: on a schedule, from a command, or when a clerk asks.

A job makes one request. After a 503 the schedule queues another, so no worker waits.
"""

import re
from datetime import date, datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.jobs.kinds import JobKind, Result, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import FetchResult, Job, Notice, PriceFetch, Topic
from portal.queries.prices.fetching import FETCH_JOB, is_on, recent_months, unfinished_fetches
from portal.queues import LONG
from portal.workflows.audit import trail as audit
from portal.workflows.notices.sending import replace_notices
from portal.workflows.prices.downloading import BUSY, download
from portal.workflows.prices.fetched_files import Fetched, import_fetched
from settlement.actors import Actor, Progress
from settlement.models import Contract
from settlement.problems import Refused
from settlement.vocabulary import NO, Area, japan_date, month_end

RETRIES, RETRY_WAIT = 5, timedelta(seconds=30)  # As the publisher's manual allows after a 503.
AFTER_FAILURE, OFTEN, SELDOM = timedelta(minutes=30), timedelta(hours=1), timedelta(days=1)
OFTEN_FOR = timedelta(days=7)  # After a month's end.
FAILURES_BEFORE_TELLING = 3
PREFIX = "price-fetch:"
REVISION = re.compile(r"[0-9]{1,3}")

DOWNLOADING = gettext_noop("Asking the publisher")
ASKED = gettext_noop("Had the TSOs' price file fetched.")
IS_OFF = gettext_noop("Fetching is off. Whoever runs the server can switch it on with PORTAL_FETCH_PRICES.")
NO_ADDRESS = gettext_noop("There is no address to fetch prices from: PORTAL_PRICES_URL is empty.")
NOT_BEGUN = gettext_noop("%(month)s has not begun, so it has no prices yet.")
BAD_REVISION = gettext_noop("A revision is a number of up to three digits, and needs its month.")
KEEPS_FAILING = gettext_noop(
    "The TSOs' price file cannot be fetched, so prices may be missing or out of date. The portal goes on "
    "trying. Meanwhile, you can upload the file yourself."
)

Params = dict[str, Any]


def _month_of(job: Job) -> date:
    return date.fromisoformat(job.params["month"])


def _next_look(month: date, now: datetime, *, has_failed: bool = False) -> datetime | None:
    if month not in recent_months(now):
        return None
    if has_failed:
        return now + AFTER_FAILURE
    return now + (OFTEN if japan_date(now) <= month_end(month) + OFTEN_FOR else SELDOM)


def _fetch(job: Job, progress: Progress) -> Result:
    month, revision = _month_of(job), job.params["revision"]
    if not (settings.PRICES_URL if job.is_inline else is_on()):  # It may have been switched off since.
        raise Refused.because(IS_OFF)
    progress(DOWNLOADING, 0, 1)
    content = download("/".join(filter(None, (settings.PRICES_URL, f"{month:%Y%m}", revision))))
    now, fetched = timezone.now(), Fetched(FetchResult.NO_DATA)
    if content is not None:
        name = "_".join(filter(None, (f"{month:%Y%m}", "imbalance-price", revision))) + ".csv"
        fetched = import_fetched(content, name, month, now=now, is_asked_for=job.params["is_asked_for"])
    with transaction.atomic():
        row, _ = PriceFetch.objects.select_for_update().get_or_create(month=month)
        row.result, row.job, row.tried_at, row.failures, row.retry = fetched.result, job, now, 0, None
        row.stamp = max(filter(None, (row.stamp, fetched.stamp)), default=None)
        row.due_at = _next_look(month, now)
        row.save()
    return {"result": fetched.result, "change": fetched.change, "notes": [n.as_json() for n in fetched.notes]}


def retry_after(job: Job) -> Params | None:
    """Returns the parameters of the next try, if a job was answered 503 and has tries left."""
    is_busy = any(problem.message == BUSY for problem in job.problems)
    retries = job.params["retries"]
    return job.params | {"retries": retries + 1} if is_busy and retries < RETRIES else None


def _record_failure(job: Job, now: datetime) -> None:
    job, month = Job.objects.get(pk=job.pk), _month_of(job)
    row, _ = PriceFetch.objects.select_for_update().get_or_create(month=month)
    retry = retry_after(job)
    row.result, row.job, row.tried_at = FetchResult.BUSY if retry else FetchResult.FAILED, job, now
    row.failures += not retry
    row.retry = None if job.is_inline else retry  # A command tries again itself.
    row.due_at = now + RETRY_WAIT if row.retry else _next_look(month, now, has_failed=True)
    row.save()


FETCH = register(
    JobKind(FETCH_JOB, gettext_noop("Fetching prices"), LONG, _fetch, on_failure=_record_failure)
)


def _params(month: date, revision: str = "", *, is_asked_for: bool) -> Params:
    return {"month": month.isoformat(), "revision": revision, "is_asked_for": is_asked_for, "retries": 0}


def asked_for(month: date | None, revision: str, *, now: datetime) -> list[Params]:
    """Returns a job's parameters for a month, or else for each recent one. Raises Refused."""
    if not settings.PRICES_URL:
        raise Refused.because(NO_ADDRESS)
    if revision and not (month and REVISION.fullmatch(revision)):
        raise Refused.because(BAD_REVISION)
    if month and month > japan_date(now):
        raise Refused.because(NOT_BEGUN, month=f"{month:%Y-%m}")
    if month:
        return [_params(month, revision, is_asked_for=True)]
    return [_params(recent, is_asked_for=False) for recent in recent_months(now)]


def queue_fetch(params: Params, *, now: datetime, inline: bool = False, user_id: int | None = None) -> Job:
    return enqueue(FETCH, params, now=now, user_id=user_id, areas=Area.values, inline=inline)


@transaction.atomic
def fetch_now(month: date | None, revision: str, *, actor: Actor, now: datetime) -> Job:
    """Queues a month's fetch. Without a month it is this one's, and the other recent ones fall due."""
    if not is_on():
        raise Refused.because(IS_OFF)
    first, *others = asked_for(month, revision, now=now)
    PriceFetch.objects.select_for_update().get_or_create(month=first["month"])
    if same := next((job for job in unfinished_fetches() if job.params == first), None):
        return same
    months = [params["month"] for params in others]
    PriceFetch.objects.filter(month__in=months, retry__isnull=True).update(due_at=now)
    audit.record(actor, ASKED, now=now, url=reverse("prices:fetching"))
    return queue_fetch(first, now=now, user_id=actor.user_id)


def _is_due(row: PriceFetch, recent: list[date], now: datetime) -> bool:
    if not (row.retry or row.month in recent):
        return False
    # A time that is further off than any wait was set while the clock was ahead.
    return row.due_at is None or not now < row.due_at <= now + SELDOM + OFTEN


@periodic_task(every_seconds=5)
def queue_due_fetch(now: datetime) -> None:
    """Queues one month at a time, so that other work gets its turn and the publisher is not rushed."""
    if not is_on() or unfinished_fetches().exists():
        return
    recent, rows = recent_months(now), {row.month: row for row in PriceFetch.objects.all()}
    months = sorted({*recent, *rows}, reverse=True)
    month = next((m for m in months if m not in rows or _is_due(rows[m], recent, now)), None)
    if month is None:
        return
    with transaction.atomic():
        row, _ = PriceFetch.objects.select_for_update().get_or_create(month=month)
        if _is_due(row, recent, now):  # Another process may have taken it.
            queue_fetch(row.retry or _params(month, is_asked_for=False), now=now)
            row.due_at, row.retry = _next_look(month, now, has_failed=True), None
            row.save()


@periodic_task(every_seconds=60)
def tell_of_failing_fetches(now: datetime) -> None:
    """Keeps a notice open while a recent month keeps failing."""
    failing = PriceFetch.objects.filter(month__in=recent_months(now), failures__gte=FAILURES_BEFORE_TELLING)
    areas: list[str] = []
    if is_on() and failing.exists():
        settled = set(Contract.in_force().filter(external=NO).values_list("area", flat=True).distinct())
        # A participant's staff have every area, and need telling only once.
        areas = sorted(settled)[:1] if settings.IS_PARTICIPANT else sorted(settled)
    url = reverse("prices:fetching") if areas else ""
    notices = [
        Notice(key=PREFIX + area, topic=Topic.PRICES, area=area, message=KEEPS_FAILING, url=url)
        for area in areas
    ]
    replace_notices(PREFIX, notices, now=now)
