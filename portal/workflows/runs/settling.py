"""Settling as a job."""

from datetime import date, datetime

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job
from portal.workflows.runs.second_core import second_core
from settlement.actors import Actor, Progress
from settlement.models import Run
from settlement.operations.runs import abandon_run, execute_run, start_run


def _settle(job: Job, progress: Progress) -> Result:
    run = Run.objects.get(pk=job.params["run"])
    # Where workers are separate processes, each core has its own job already.
    with second_core(run, wanted=job.is_inline or not settings.REDIS_URL):
        execute_run(run, extra=CATALOGUE.extra, clock=timezone.now, progress=progress)
    return {"run": run.pk}


def _abandon(job: Job, now: datetime) -> None:
    abandon_run(job.params["run"], now=now)


SETTLEMENT = register(JobKind("settlement", gettext_noop("Settlement"), LONG, _settle, _abandon))


def job_key(run: Run) -> str:
    return f"run:{run.pk}"


@transaction.atomic
def queue_run(
    *,
    area: str,
    first_date: date,
    last_date: date,
    stage: str,
    actor: Actor,
    now: datetime,
    is_trial: bool = False,
    is_held: bool = False,
    inline: bool = False,
) -> tuple[Run, Job]:
    run = start_run(
        area=area,
        first_date=first_date,
        last_date=last_date,
        stage=stage,
        actor=actor,
        now=now,
        is_trial=is_trial,
        is_held=is_held,
    )
    job = enqueue(
        SETTLEMENT,
        {"run": run.pk},
        now=now,
        key=job_key(run),
        user_id=actor.user_id,
        areas=[area],
        inline=inline,
    )
    return run, job
