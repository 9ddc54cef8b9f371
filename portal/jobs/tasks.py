"""The two Celery tasks."""

from celery import shared_task
from django.utils import timezone

from portal.jobs import runner, sweep
from portal.jobs.mail_thread import deliver_in_thread
from portal.queues import JOB_TASK, SWEEP_TASK


@shared_task(name=JOB_TASK)
def run_job(job_id: int) -> None:
    runner.run_job(job_id)


@shared_task(name=SWEEP_TASK)
def run_sweep() -> None:
    sweep.sweep(timezone.now(), deliver=deliver_in_thread)
