"""Idle workers help with a running job. The job never waits for them, and they have no rows of their own."""

import logging

from portal.jobs.kinds import is_known, kind_of, kinds_on
from portal.logs import JOB_ID, tagged
from portal.models import Job, JobState
from portal.queues import HELP_TASK

logger = logging.getLogger(__name__)


def call_for_help(job: Job, *, helpers: int, turn: int = 0) -> None:
    """Sends one message. Whoever takes it sends the next, so at most one waits in the broker."""
    from portal.celery import app  # Slow to import, and most commands send nothing.
    from portal.jobs.broker import broker_errors

    if turn < helpers:
        try:
            app.send_task(HELP_TASK, args=[job.pk, job.attempts, helpers, turn], queue=kind_of(job).queue)
        except broker_errors() as error:
            logger.warning("Job %s goes on without help: %s", job.pk, error)


def help_with(job_id: int, attempt: int, helpers: int, turn: int) -> None:
    """Helps for as long as that attempt runs, and no other job waits for a worker."""
    running = Job.objects.filter(pk=job_id, attempts=attempt, state=JobState.RUNNING)
    if not (job := running.first()) or not is_known(job) or not (work := kind_of(job).help):
        return
    waiting = Job.objects.filter(
        state=JobState.QUEUED, is_inline=False, kind__in=kinds_on(kind_of(job).queue)
    )

    def is_wanted() -> bool:
        return running.exists() and not waiting.exists()

    with tagged(JOB_ID, job_id):
        try:
            if is_wanted():
                call_for_help(job, helpers=helpers, turn=turn + 1)
                work(job, turn, is_wanted)
        except Exception as error:  # The job itself reports it, when it comes to that part.
            logger.warning("A helper of job %s stopped: %r", job_id, error)
