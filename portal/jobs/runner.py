"""Running one job under a lease. Whoever holds the latest attempt owns the job."""

import logging
import threading
import time
from collections.abc import Collection
from contextlib import nullcontext, suppress
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.jobs.kinds import Result, is_known, kind_of
from portal.jobs.retries import CRASHED, INTERRUPTED, OUTAGE, hasten_others, next_try
from portal.logs import JOB_ID, tagged
from portal.models import Job, JobState
from portal.outages import is_outage
from settlement.actors import Progress, no_progress
from settlement.operations.bulk import redoable_transaction
from settlement.problems import Problem, Refused
from settlement.queries.compiled import CompiledQuery

logger = logging.getLogger(__name__)

PROGRESS_SECONDS = 0.25
TAKEN_OVER = "Job %s was taken over by another worker."
PUT_OFF = gettext_noop("Waiting for the database or for disk space")


class LeaseLost(Exception):
    """Another worker has taken the job over."""


def lease_length() -> timedelta:
    return timedelta(seconds=settings.JOB_LEASE_SECONDS)


def this_attempt(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=job.state, attempts=job.attempts)


class _Lease:
    """Renewed from a thread, so that one long step does not look like a dead worker."""

    def __init__(self, job: Job, watcher: Progress) -> None:
        self._job, self._watcher = job, watcher
        self._ended = threading.Event()
        self._reported = ("", 0.0)

    def __enter__(self) -> "_Lease":
        threading.Thread(target=self._renew, name=f"lease-{self._job.pk}", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()

    def _renew(self) -> None:
        while not self._ended.wait(lease_length().total_seconds() / 4):
            try:
                this_attempt(self._job).update(lease_until=timezone.now() + lease_length())
            except (DatabaseError, InterfaceError) as error:
                logger.warning("Job %s could not renew its lease: %s", self._job.pk, error)
            finally:
                connection.close()

    def progress(self, step: str, done: int, total: int) -> None:
        self._watcher(step, done, total)
        last_step, last_time = self._reported
        if step != last_step or time.monotonic() - last_time > PROGRESS_SECONDS:
            self._reported = step, time.monotonic()
            # Within a step, waiting for the disk would mean waiting for all that the job has just written.
            with nullcontext() if step != last_step else redoable_transaction():
                if not this_attempt(self._job).update(step=step, done=done, total=total):
                    raise LeaseLost


_STATE = CompiledQuery(lambda pk: Job.objects.filter(pk=pk).values_list("state"), 1)


def _claim(job_id: int, now: datetime) -> Job | None:
    if (JobState.QUEUED,) not in _STATE.rows(job_id):  # Most of a rush's jobs are done by then, with others.
        return None
    with transaction.atomic():
        job = Job.objects.filter(pk=job_id, state=JobState.QUEUED).select_for_update().first()
        if not job or not is_known(job):
            return None
        job.state, job.attempts = JobState.RUNNING, job.attempts + 1
        job.started_at, job.lease_until, job.retry_at = now, now + lease_length(), None
        job.save()
        return job


def run_job(job_id: int, watcher: Progress = no_progress) -> None:
    """Does nothing unless the job is waiting, so a message delivered twice is harmless.

    A job of an unknown kind goes on waiting, for a worker of the version that queued it.
    """
    with tagged(JOB_ID, job_id):
        if job := _claim(job_id, timezone.now()):
            logger.info("Started %s, attempt %s.", job.kind, job.attempts)
            _attempt(job, watcher)
        else:
            logger.info("Job %s is not waiting for this version, so its message is dropped.", job_id)


def _attempt(job: Job, watcher: Progress) -> None:
    try:
        with _Lease(job, watcher) as lease:
            result = kind_of(job).run(job, lease.progress)
            if _finish(job, JobState.DONE, timezone.now(), result=result) and job.failures:
                hasten_others(job, timezone.now())
    except LeaseLost:
        logger.warning(TAKEN_OVER, job.pk)
    except Refused as refused:
        fail(job, refused.problems, timezone.now())
    except KeyboardInterrupt:
        if job.is_inline:
            fail(job, [Problem.of(INTERRUPTED)], timezone.now())
        raise
    except Exception as error:
        if not connection.in_atomic_block:
            connection.close_if_unusable_or_obsolete()
        if not is_outage(error):
            logger.exception("Job %s failed.", job.pk)
            fail(job, [Problem.of(CRASHED, error=type(error).__name__)], timezone.now())
        elif job.is_inline:
            fail(job, [Problem.of(OUTAGE, error=error)], timezone.now())
        else:
            logger.error("Job %s is put off: %r", job.pk, error)
            _put_off(job, timezone.now())


def _put_off(job: Job, now: datetime) -> None:
    """The sweep sends it again a lease later, however often. If this fails too, the lease runs out."""
    with suppress(DatabaseError, InterfaceError):
        this_attempt(job).update(state=JobState.QUEUED, sent_at=now, lease_until=None, step=PUT_OFF, total=0)


def _finish(job: Job, state: str, now: datetime, **fields: Any) -> bool:
    if not this_attempt(job).update(state=state, finished_at=now, lease_until=None, **fields):
        logger.warning(TAKEN_OVER, job.pk)
        return False
    logger.info("Job %s is %s.", job.pk, state)
    return True


def finish_with(job: Job, others: Collection[int], result: Result, now: datetime) -> None:
    """Marks as done the jobs whose work this one has done too, unless a worker has begun them."""
    waiting = Job.objects.filter(pk__in=others, state=JobState.QUEUED, attempts=0)
    times = {"started_at": job.started_at, "finished_at": now}
    if count := waiting.update(state=JobState.DONE, attempts=1, result=result, **times):
        logger.info("Job %s has done the work of %s more.", job.pk, count)


@transaction.atomic
def fail(job: Job, problems: list[Problem], now: datetime) -> None:
    counts = {"failures": job.failures + 1, "deaths": job.deaths, "retry_at": next_try(job, problems, now)}
    if _finish(job, JobState.FAILED, now, error=[problem.as_json() for problem in problems], **counts):
        _clean_up(job, now)


def _clean_up(job: Job, now: datetime) -> None:
    """A job whose clean-up fails too has still stopped."""
    if on_failure := kind_of(job).on_failure:
        try:
            with transaction.atomic():
                on_failure(job, now)
        except Exception as error:
            if is_outage(error):
                raise
            logger.exception("Cleaning up after job %s failed.", job.pk)


def run_inline(job: Job, watcher: Progress = no_progress) -> Job:
    """Run a job in this process. Raises Refused if it fails."""
    run_job(job.pk, watcher)
    job.refresh_from_db()
    if job.state == JobState.FAILED:
        raise Refused(job.problems)
    return job
