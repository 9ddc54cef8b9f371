"""Trying again, after longer and longer waits, the jobs that stopped with nobody watching."""

from datetime import datetime, timedelta

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_noop

from portal.jobs.clock import TOLERANCE
from portal.jobs.kinds import retry_of
from portal.models import Job, JobState
from settlement.problems import Problem

INTERRUPTED = gettext_noop("The job was interrupted before it finished. Start it again.")
OUTAGE = gettext_noop("The database or the disk could not be used: %(error)s")
CRASHED = gettext_noop("The job stopped on an internal error (%(error)s). The server's log has the details.")

FIRST_WAIT, GROWTH = timedelta(seconds=10), 3
MAX_DEATHS = 3  # A job that takes its worker down each time must not do so again and again.
WAIT_AFTER_DEATHS = timedelta(hours=6)


def next_try(job: Job, problems: list[Problem], now: datetime) -> datetime | None:
    """Returns when to try again a job that has just stopped for these reasons, or None for never."""
    retry = retry_of(job)
    is_refusal = not any(problem.message in (INTERRUPTED, OUTAGE, CRASHED) for problem in problems)
    if retry is None or (is_refusal and not retry.after_refusal):
        return None
    if job.deaths >= MAX_DEATHS and problems[0].message == INTERRUPTED:
        return now + WAIT_AFTER_DEATHS
    wait: timedelta = FIRST_WAIT * GROWTH ** min(job.failures, 10)
    return now + min(wait, retry.longest_wait)


def requeue(jobs: QuerySet[Job]) -> int:
    """Puts those that have stopped back in the queue, from which the sweep sends them. Returns how many."""
    return jobs.filter(state=JobState.FAILED).update(
        state=JobState.QUEUED,
        is_inline=False,  # Its command has ended.
        retry_at=None,
        sent_at=None,
        finished_at=None,
        error=[],
        step="",
        total=0,
    )


def requeue_due(now: datetime) -> None:
    is_due = Q(retry_at__lte=now) | Q(retry_at__isnull=False, finished_at__gt=now + TOLERANCE)
    due = Job.objects.filter(is_due, state=JobState.FAILED)
    if due.exists():  # An update would take SQLite's write lock even with nothing to do.
        requeue(due)


def count_earlier_failure(job: Job, now: datetime) -> None:
    """Takes in a job that stopped under a version that neither counted failures nor tried again."""
    retry_at = next_try(job, job.problems, now) and now
    Job.objects.filter(pk=job.pk, state=JobState.FAILED, failures=0).update(failures=1, retry_at=retry_at)


def hasten_others(job: Job, now: datetime) -> None:
    """Call it when a job has succeeded on another try: whatever stopped its kind has probably gone."""
    waiting = Job.objects.filter(state=JobState.FAILED, kind=job.kind, retry_at__gt=now)
    waiting.filter(deaths__lt=MAX_DEATHS).update(retry_at=now)
