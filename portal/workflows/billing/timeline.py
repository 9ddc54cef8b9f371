"""Preparing each report when its inputs are in, and publishing it once a clerk has looked."""

from datetime import date, datetime

from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from billing.operations import guards
from billing.operations.readiness import look_at_days, pass_over_days
from billing.queries.month_runs import month_runs
from billing.queries.readiness import month_inputs, open_months, stale_days, wanted_runs
from portal.catalogue import CATALOGUE
from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, Notice
from portal.models.notices import Topic
from portal.workflows.audit import trail as audit
from portal.workflows.notices.sending import notify
from portal.workflows.runs.settling import queue_run
from settlement.actors import Actor, Progress, no_progress
from settlement.models import Contract, MemberDay, Run
from settlement.operations.runs import publish_run
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.vocabulary import Area, StageName, japan_date, month_end

SCHEDULER = Actor("scheduler", areas=frozenset(Area.values))
PUBLISHED = {
    StageName.SOKUHO.value: gettext_noop("The early report for %(first)s to %(last)s is published."),
    StageName.KAKUHO.value: gettext_noop("The confirmed report for %(first)s to %(last)s is published."),
    StageName.SHUSEIHO.value: gettext_noop("The corrected report for %(first)s to %(last)s is published."),
}


def prepare_due_runs(area: str, *, now: datetime, progress: Progress = no_progress) -> list[Run]:
    """Queues them as held runs. Calling it again, also at the same time, queues nothing twice."""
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
            for stage, first, last in wanted:
                if stage not in started and _has_contracts(area, first, last):
                    runs.append(_queue_held(area, first, last, stage, SCHEDULER, now)[0])
    return runs


def _has_contracts(area: str, first: date, last: date) -> bool:
    return Contract.in_force().filter(area=area, valid_from__lte=last).exclude(valid_to__lt=first).exists()


def _queue_held(
    area: str, first: date, last: date, stage: str, actor: Actor, now: datetime
) -> tuple[Run, Job]:
    return queue_run(
        area=area, first_date=first, last_date=last, stage=stage, actor=actor, now=now, is_held=True
    )


def _prepare(job: Job, progress: Progress) -> Result:
    return {"runs": [run.pk for run in prepare_due_runs(job.areas, now=timezone.now(), progress=progress)]}


PREPARATION = register(JobKind("preparation", gettext_noop("Preparing reports"), LONG, _prepare))


@periodic_task(every_seconds=30)
def queue_preparation(now: datetime) -> None:
    """Once a day, and whenever a delivered day's inputs change. Plans for tomorrow do not wake it."""
    today, as_of = japan_date(now), latest_number()
    for area in Contract.in_force().values_list("area", flat=True).distinct():
        if months := open_months(area, today):
            key = f"preparation:{area}:{today}"
            if stale_days(area, months, today, as_of, extra=CATALOGUE.extra):
                enqueue(PREPARATION, {}, now=now, key=f"{key}:{as_of}", areas=[area])
            else:
                pass_over_days(area, months, as_of)
                if not Job.objects.filter(key__startswith=key).exists():
                    enqueue(PREPARATION, {}, now=now, key=key, areas=[area])


def prepare_run(area: str, month: date, stage: str, *, actor: Actor, now: datetime) -> tuple[Run, Job]:
    """For a clerk who will not wait for the schedule. The run says what it lacks, if anything."""
    last = month_end(month)
    if stage == StageName.SOKUHO:
        inputs = month_inputs(area, month, japan_date(now))
        last = inputs.settled_up_to or month
    return _queue_held(area, month, last, stage, actor, now)


def _parties(run: Run) -> set[str]:
    """The holders of its contracts, and their member retailers."""
    members = MemberDay.objects.filter(result__run_days__run=run).values_list("party", flat=True)
    return {*run.charges.values_list("party", flat=True), *members.distinct()}


@transaction.atomic
def publish_report(run: Run, *, actor: Actor, now: datetime) -> Run:
    """Publishes a held run and tells its parties. Publishing it again changes nothing."""
    guards.require_clerk(actor, [run.area])
    guards.lock_areas([run.area])
    run.refresh_from_db()
    if run.published_at:
        return run
    month = run.first_date.replace(day=1)
    if month_runs(run.area, month).is_superseded(run):
        raise Refused.because(gettext_noop("A later report of this month is published already."))
    run = publish_run(run.pk, actor=actor, now=now)
    url = reverse("billing:timeline", args=[run.area, month])
    period = {"first": run.first_date, "last": run.last_date}
    audit.record(actor, gettext_noop("Published run %(run)s."), now=now, area=run.area, url=url, run=run.pk)
    notices = (
        Notice(
            key=f"report:{run.area}:{month}:{run.stage}:{party}",
            topic=Topic.RESULTS,
            party=party,
            area=run.area,
            for_retailers=True,
            message=PUBLISHED[run.stage],
            params={**period, "run": run.pk},
            url=url,
        )
        for party in _parties(run)
    )
    notify(notices, now=now)
    return run
