"""The Celery tasks."""

from collections.abc import Iterator
from contextlib import contextmanager

from celery import shared_task
from django.db import connection
from django.utils import timezone

from portal.jobs import helping, runner, sweep
from portal.jobs.giving_way import giving_way
from portal.jobs.mail_thread import deliver_in_thread
from portal.queues import HELP_TASK, JOB_TASK, SWEEP_TASK


@contextmanager
def _as_a_task() -> Iterator[None]:
    """A connection is kept from task to task as it is from request to request: if it is sound and young."""
    if not connection.in_atomic_block:
        connection.close_if_unusable_or_obsolete()
    with giving_way():
        yield


@shared_task(name=JOB_TASK)
def run_job(job_id: int) -> None:
    with _as_a_task():
        runner.run_job(job_id)


@shared_task(name=HELP_TASK)
def help_with_job(job_id: int, attempt: int, helpers: int, turn: int) -> None:
    with _as_a_task():
        helping.help_with(job_id, attempt, helpers, turn)


@shared_task(name=SWEEP_TASK)
def run_sweep() -> None:
    with _as_a_task():
        sweep.sweep(timezone.now(), deliver=deliver_in_thread)
