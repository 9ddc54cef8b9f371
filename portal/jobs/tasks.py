"""The two Celery tasks."""

from celery import shared_task
from django.utils import timezone

from portal.jobs import runner, sweep


@shared_task(name="portal.run_job")
def run_job(job_id: int) -> None:
    runner.run_job(job_id)


@shared_task(name="portal.sweep")
def run_sweep() -> None:
    sweep.sweep(timezone.now())
