"""Keeping the stored scorecards up to date with the published runs."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext_noop

from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState, Scorecard, ScoredDay, ScoredMonth, Topic
from portal.queries.scorecards.months import (
    WorkedMonth,
    run_marks,
    stale_areas,
    stamp_of,
    standing_bases,
    work_out_month,
)
from portal.queues import LONG
from settlement.actors import Progress, no_progress
from settlement.vocabulary import month_end

SCORING = gettext_noop("Working out scorecards")


def _clear(area: str, month: date) -> None:
    ScoredDay.objects.filter(area=area, date__range=(month, month_end(month))).delete()
    Scorecard.objects.filter(area=area, month=month).delete()


@transaction.atomic
def _store(area: str, month: date, stamp: str, worked: WorkedMonth) -> None:
    """The month's row comes first, since its lock keeps two updates apart."""
    defaults = {"stamp": stamp, "runs": "", "medians": worked.medians}
    ScoredMonth.objects.update_or_create(area=area, month=month, defaults=defaults)
    _clear(area, month)
    ScoredDay.objects.bulk_create(worked.days)
    Scorecard.objects.bulk_create(worked.cards)


def update_scorecards(area: str, *, progress: Progress = no_progress) -> None:
    """Works out the months whose runs have changed. A run published meanwhile leaves the area stale."""
    mark, bases = run_marks([area]).get(area, ""), standing_bases(area)
    months = ScoredMonth.objects.filter(area=area)
    stored = dict(months.values_list("month", "stamp"))
    changed = [month for month, basis in bases.items() if stored.get(month) != stamp_of(basis)]
    for done, month in enumerate(changed):
        progress(SCORING, done, len(changed))
        _store(area, month, stamp_of(bases[month]), work_out_month(month, bases[month]))
    with transaction.atomic():
        for month in stored.keys() - bases.keys():
            months.filter(month=month).delete()
            _clear(area, month)
        months.update(runs=mark)


def _update(job: Job, progress: Progress) -> Result:
    update_scorecards(job.areas, progress=progress)
    return {}


SCORECARDS = register(JobKind("scorecards", SCORING, LONG, _update, retry=Retry(Topic.RESULTS)))


@periodic_task(every_seconds=30)
def follow_scorecards(now: datetime) -> None:
    """Queues each stale area, unless its job is waiting, under way, or to be tried again."""
    for area in stale_areas():
        jobs = Job.objects.filter(kind=SCORECARDS.name, areas=area)
        waiting = jobs.filter(state__in=(JobState.QUEUED, JobState.RUNNING))
        if not (waiting | jobs.filter(state=JobState.FAILED, retry_at__isnull=False)).exists():
            last = jobs.aggregate(last=Max("pk"))["last"]
            enqueue(SCORECARDS, {}, now=now, key=f"{SCORECARDS.name}:{area}:{last}", areas=[area])
