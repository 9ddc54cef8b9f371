"""The periodic look at job rows and scheduled work, which makes up for lost messages and dead workers."""

import logging
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q

from portal.jobs.kinds import PeriodicTask, periodic_tasks
from portal.jobs.queueing import send
from portal.jobs.runner import INTERRUPTED, fail, lease_length, this_attempt
from portal.models import Job, JobState
from settlement.problems import Problem

logger = logging.getLogger(__name__)

MAX_DEATHS = 3  # A job that takes its worker down each time must not do so for ever.
_last_done: dict[PeriodicTask, datetime] = {}


@transaction.atomic
def _take_back(job: Job, now: datetime) -> None:
    # Its worker may be alive, and have waited for the same lock to renew its lease.
    if not this_attempt(job).select_for_update().filter(lease_until=job.lease_until).exists():
        return
    logger.warning("The lease of job %s ran out.", job.pk)
    # Whoever killed a command does not expect its run to be published later.
    if job.is_inline or job.deaths + 1 >= MAX_DEATHS:
        fail(job, [Problem.of(INTERRUPTED)], now)
    else:
        this_attempt(job).update(state=JobState.QUEUED, sent_at=None, lease_until=None, deaths=job.deaths + 1)


def recover_jobs(now: datetime) -> None:
    jobs = Job.objects.defer("result", "error").order_by("pk")
    never_started = Q(state=JobState.QUEUED, is_inline=True, created_at__lt=now - lease_length())
    for job in jobs.filter(Q(state=JobState.RUNNING, lease_until__lt=now) | never_started):
        _take_back(job, now)
    unsent = Q(sent_at=None) | Q(sent_at__lt=now - lease_length())
    for job in jobs.filter(unsent, state=JobState.QUEUED, is_inline=False):
        if not send(job, now):
            break


def sweep(now: datetime) -> None:
    recover_jobs(now)
    for task, seconds in periodic_tasks():
        if task not in _last_done or not timedelta(0) <= now - _last_done[task] < timedelta(seconds=seconds):
            _last_done[task] = now
            try:
                task(now)
            except Exception:
                logger.exception("The periodic task %s failed.", task.__name__)
