"""Bringing a participant's estimates up to date: daily, and whenever the inputs change."""

import hashlib
from datetime import date, datetime, timedelta
from functools import cache

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from billing.operations import guards
from billing.queries.revisions import Revisions
from portal.access.viewers import is_operators_database
from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import EstimatedArea, EstimatedMonth, Job, Topic
from portal.queries.company.days import AreaDays
from portal.queries.company.staleness import (
    ESTIMATES_JOB,
    estimated_areas,
    is_due,
    runs_mark,
    touches_master,
    unfinished_jobs,
)
from portal.queries.company.totals import month_lines, published_in
from portal.queues import LONG
from portal.workflows.company.months import MonthEstimate
from portal.workflows.company.notices import tell_of_month
from settlement.actors import Progress, no_progress
from settlement.calc.filling import LOOK_BACK_DAYS
from settlement.models import Run
from settlement.queries.changes import latest_number
from settlement.queries.days import RULES_VERSION
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.master_reach import first_day_altered
from settlement.vocabulary import japan_date, month_end

ESTIMATING = gettext_noop("Updating the estimates")


def _basis(area: str, month: date, wanted: list[date]) -> str:
    runs = sorted(published_in(area, month).values_list("pk", flat=True))
    return hashlib.sha256(repr((RULES_VERSION, wanted, runs)).encode()).hexdigest()


def update_estimates(area: str, *, now: datetime, progress: Progress = no_progress) -> list[Run]:
    """Settles and publishes, in this process, each delivered day of an area whose figures are not current.

    Returns the runs that it published: none if nothing has changed. It never refuses. What a month lacks
    is stored with its totals in `EstimatedMonth`. It is safe to call twice, even at once.
    """
    as_of, today, mark = latest_number(), japan_date(now), runs_mark(area)
    state = EstimatedArea.objects.filter(area=area).first()
    since = state.as_of if state else as_of
    revisions = Revisions(since, as_of, extra=CATALOGUE.extra, with_master=False)
    first_altered = date.max if state else date.min
    if touches_master(since, as_of):
        first_altered = first_day_altered(since, as_of)
    days, markets = (
        AreaDays(area, as_of, today),
        cache(lambda: Markets(Master(as_of), area, extra=CATALOGUE.extra)),
    )
    known = dict(EstimatedMonth.objects.filter(area=area).values_list("month", "basis"))
    months, runs = sorted(days.months() | known.keys(), reverse=True), list[Run]()
    for done, month in enumerate(months):
        wanted, lacks = days.of_month(month)
        reads = month - timedelta(days=LOOK_BACK_DAYS), month_end(month)
        is_touched = first_altered <= month_end(month) or revisions.within(area, *reads, since=0)
        is_growing = state is None or (state.today != today and month_end(month) >= min(state.today, today))
        if not (is_touched or is_growing) and known.get(month) == _basis(area, month, wanted):
            continue
        progress(ESTIMATING, done, len(months))
        estimate = MonthEstimate(area, month, days, markets)
        estimate.work_out(wanted)
        with transaction.atomic():
            guards.lock_areas([area])
            if EstimatedArea.objects.filter(area=area, as_of__gt=as_of).exists():
                return runs  # Another update has got there with newer inputs.
            is_marked = mark == runs_mark(area)
            runs += estimate.publish(as_of, now)
            mark = runs_mark(area) if is_marked else mark
            basis = _basis(area, month, wanted)
        lines, lacks = month_lines(area, month), [*lacks, *estimate.lacks()]
        with transaction.atomic():
            guards.lock_areas([area])
            figures = {"lines": [one.as_json() for one in lines], "lacks": [one.as_json() for one in lacks]}
            if lines or (lacks and month in days.months()):
                defaults = figures | {"basis": basis, "updated_at": now}
                EstimatedMonth.objects.update_or_create(area=area, month=month, defaults=defaults)
            else:
                EstimatedMonth.objects.filter(area=area, month=month).delete()
            tell_of_month(area, month, lines, lacks, now=now)
    EstimatedArea.objects.update_or_create(area=area, defaults={"as_of": as_of, "today": today, "runs": mark})
    return runs


def update_all_estimates(*, now: datetime, progress: Progress = no_progress) -> list[Run]:
    return [run for area in estimated_areas() for run in update_estimates(area, now=now, progress=progress)]


def _update(job: Job, progress: Progress) -> Result:
    return {"runs": [run.pk for run in update_estimates(job.areas, now=timezone.now(), progress=progress)]}


ESTIMATES = register(JobKind(ESTIMATES_JOB, ESTIMATING, LONG, _update, retry=Retry(Topic.RESULTS)))


@periodic_task(every_seconds=1, for_participant=True)
def queue_estimates(now: datetime) -> None:
    """At every sweep, queues an update of each area that is due one, unless it has one already."""
    if is_operators_database():
        return
    as_of, today = latest_number(), japan_date(now)
    last_job = Job.objects.filter(kind=ESTIMATES_JOB).order_by("pk").values_list("pk", flat=True).last
    busy = set(unfinished_jobs().values_list("areas", flat=True))
    for area in estimated_areas():
        if area in busy:
            continue
        if is_due(area, today, as_of):
            enqueue(ESTIMATES, {}, now=now, key=f"{ESTIMATES_JOB}:{area}:{last_job()}", areas=[area])
        else:  # So that the next look has fewer changes to go through.
            EstimatedArea.objects.filter(area=area, as_of__lt=as_of).update(as_of=as_of)
