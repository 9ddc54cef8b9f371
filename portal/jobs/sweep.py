"""The periodic look at job rows and scheduled work, which makes up for lost messages and dead workers."""

import logging
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet

from portal.jobs.broker import broker_errors, waiting_calls
from portal.jobs.clock import steady_time
from portal.jobs.kinds import PeriodicTask, job_kinds, kinds_on, periodic_tasks
from portal.jobs.queueing import note_broker_is_down, send
from portal.jobs.retries import INTERRUPTED, MAX_DEATHS, count_earlier_failure, requeue_due
from portal.jobs.runner import fail, lease_length, run_job, this_attempt
from portal.models import Job, JobState
from portal.outages import is_outage
from portal.queues import JOB_TASK, LONG, MAIL, SHORT
from settlement.problems import Problem

logger = logging.getLogger(__name__)

LONG_AGO = timedelta(hours=1)
_last_done: dict[PeriodicTask, datetime] = {}


def _each(jobs: Iterable[Job], handle: Callable[[Job, datetime], object], now: datetime) -> None:
    """One bad row holds up no other."""
    for job in jobs:
        try:
            handle(job, now)
        except Exception as error:
            if is_outage(error):
                raise
            logger.exception("The sweep passed over job %s.", job.pk)


def _restart_lease(job: Job, now: datetime) -> None:
    this_attempt(job).filter(lease_until=job.lease_until).update(lease_until=now + lease_length())


@transaction.atomic
def _take_back(job: Job, now: datetime) -> None:
    # Its worker may be alive, and have waited for the same lock to renew its lease.
    if not this_attempt(job).select_for_update().filter(lease_until=job.lease_until).exists():
        return
    if job.is_inline and job.lease_until and job.lease_until < now - LONG_AGO:
        _restart_lease(job, now)  # The clock may have jumped under a command that is alive.
        return
    logger.warning("The lease of job %s ran out.", job.pk)
    job.deaths += 1
    # Whoever killed a command does not expect its run to be published later.
    if job.is_inline or job.deaths >= MAX_DEATHS:
        fail(job, [Problem.of(INTERRUPTED)], now)
    else:
        this_attempt(job).update(state=JobState.QUEUED, sent_at=None, lease_until=None, deaths=job.deaths)


def _unclaimed(queue: str, now: datetime) -> list[Job]:
    """Returns a queue's waiting jobs, but for those that were sent or put off within the last lease."""
    waiting = Job.objects.filter(state=JobState.QUEUED, is_inline=False, kind__in=kinds_on(queue))
    lately = now - lease_length(), now + lease_length()
    return list(waiting.exclude(sent_at__range=lately).only("kind").order_by("pk"))


def _send_missing(now: datetime) -> None:
    """Sends each waiting job that has no message in the broker."""
    for queue in (SHORT, LONG):
        if jobs := _unclaimed(queue, now):
            try:
                waiting = waiting_calls(queue)
            except broker_errors() as error:
                note_broker_is_down(jobs[0], error)
                return
            if not all(send(job, now) for job in jobs if (JOB_TASK, job.pk) not in waiting):
                return


def _known_jobs() -> QuerySet[Job]:
    """Leaves a job of an unknown kind alone, for a process of the version that queued it."""
    return Job.objects.filter(kind__in=job_kinds()).defer("params", "result").order_by("pk")


def take_back_abandoned(now: datetime) -> None:
    """Queues again, or stops, the jobs whose process has died."""
    jobs = _known_jobs()
    running = jobs.filter(state=JobState.RUNNING)
    _each(running.filter(lease_until__gt=now + 2 * lease_length()), _restart_lease, now)
    _each(running.filter(lease_until__lt=now), _take_back, now)
    never_started = Q(state=JobState.QUEUED, is_inline=True, created_at__lt=now - lease_length())
    _each(jobs.filter(never_started), _take_back, now)


def recover_jobs(now: datetime) -> None:
    take_back_abandoned(now)
    _each(_known_jobs().filter(state=JobState.FAILED, failures=0), count_earlier_failure, now)
    requeue_due(now)
    _send_missing(now)


def _do_periodic_tasks(now: datetime, *, mails: bool) -> None:
    for task in periodic_tasks():
        is_due = task not in _last_done or not timedelta(0) <= now - _last_done[task] < task.interval
        if is_due and task.mails == mails:
            _last_done[task] = now
            try:
                if moment := steady_time(now) if task.deletes else now:
                    task.run(moment)
            except Exception:
                logger.exception("The periodic task %s failed.", task.run.__name__)


def deliver_mail(now: datetime) -> None:
    """Does all that talks to the mail server."""
    _do_periodic_tasks(now, mails=True)
    _each(_unclaimed(MAIL, now), lambda job, _: run_job(job.pk), now)


def sweep(now: datetime, *, deliver: Callable[[datetime], None] = deliver_mail) -> None:
    recover_jobs(now)
    _do_periodic_tasks(now, mails=False)
    deliver(now)
