"""Preparing each report as a held run, when its inputs are in or when a clerk asks."""

from datetime import date, datetime

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from billing.models import Document
from billing.operations import guards
from billing.operations.readiness import look_at_days, pass_over_days
from billing.queries.calendar import Calendar
from billing.queries.month_runs import contract_days, month_runs
from billing.queries.readiness import Wanted, month_inputs, open_months, stale_days, wanted_runs
from billing.queries.timeline import timelines
from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, Topic
from portal.queries.billing.timeline import shown_step
from portal.queues import LONG
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.runs.settling import queue_run
from settlement.actors import Actor, Progress, no_progress
from settlement.models import Contract, Run
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import NO, Area, StageName, japan_date, month_end

SCHEDULER = Actor("scheduler", areas=frozenset(Area.values))


def prepare_due_runs(area: str, *, now: datetime, progress: Progress = no_progress) -> list[Run]:
    """Queues an area's due reports as held runs. Calling it twice, even at once, queues nothing twice."""
    today, as_of, extra = japan_date(now), latest_number(), CATALOGUE.extra
    months, runs = open_months(area, today), []
    look_at_days(
        area, stale_days(area, months, today, as_of, extra=extra), as_of, extra=extra, progress=progress
    )
    for month in months:
        seen = month_runs(area, month).all
        wanted = list(wanted_runs(area, month, today, as_of, extra=extra))
        with transaction.atomic():
            guards.lock_areas([area])
            started = {run.stage for run in set(month_runs(area, month).all) - set(seen)}
            for report in wanted:
                if report.stage not in started and contract_days(area, report.first_date, report.last_date):
                    runs.append(_queue_held(area, report, SCHEDULER, now)[0])
    return runs


def _queue_held(area: str, report: Wanted, actor: Actor, now: datetime) -> tuple[Run, Job]:
    return queue_run(area=area, **report._asdict(), actor=actor, now=now, is_held=True)


def _prepare(job: Job, progress: Progress) -> Result:
    return {"runs": [run.pk for run in prepare_due_runs(job.areas, now=timezone.now(), progress=progress)]}


PREPARATION = register(
    JobKind(
        "preparation",
        gettext_noop("Preparing reports"),
        LONG,
        _prepare,
        retry=Retry(Topic.RESULTS),
        has_dated_key=True,
    )
)


@periodic_task(every_seconds=30, for_participant=False)
def queue_preparation(now: datetime) -> None:
    """Queues each area's preparation once a day, and whenever a delivered day's inputs change."""
    today, as_of = japan_date(now), latest_number()
    for area in Contract.in_force().filter(external=NO).values_list("area", flat=True).distinct():
        if months := open_months(area, today):
            key = f"preparation:{area}:{today}"
            if stale_days(area, months, today, as_of, extra=CATALOGUE.extra):
                enqueue(PREPARATION, {}, now=now, key=f"{key}:{as_of}", areas=[area])
            else:
                pass_over_days(area, months, today, as_of)
                if not Job.objects.filter(key__startswith=key).exists():
                    enqueue(PREPARATION, {}, now=now, key=key, areas=[area])


def prepare_run(
    area: str, month: date, stage: str, *, actor: Actor, now: datetime, version: str | None = None
) -> tuple[Run, Job]:
    """Queues a month's report as a held run, ahead of the schedule. Its job lists any missing inputs."""
    report = Wanted(stage, month, month_end(month))
    if stage == StageName.SOKUHO:
        inputs = month_inputs(area, month, japan_date(now), extra=CATALOGUE.extra)
        report = inputs.early_report(Calendar(Master(latest_number()), area)) or Wanted(stage, month, month)
    with transaction.atomic():
        guards.require_clerk(actor, [area])
        guards.lock_areas([area])
        if version:
            steps = timelines(area, [month], now=now, documents=Document.objects.none(), is_clerk=True)[month]
            refuse_if_stale(shown_step(next(step for step in steps if step.name == stage)), version)
        return _queue_held(area, report, actor, now)
