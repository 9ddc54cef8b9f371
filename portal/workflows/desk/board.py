"""Keeping the area board and the knock-on notices up to date, and recording a reading by hand."""

import hashlib
from datetime import date, datetime

from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState
from portal.workflows.audit import trail as audit
from portal.workflows.desk.knock_ons import tell_knock_ons
from settlement.actors import Actor, Progress
from settlement.operations.board import refresh_board
from settlement.operations.readings import record_readings
from settlement.outcomes import Outcome
from settlement.queries.board import StaleDay, stale_days
from settlement.queries.changes import latest_number
from settlement.queries.substitute_readings import Quality, SubstituteReading, point_area
from settlement.vocabulary import japan_date

RECORDED = {
    Quality.ESTIMATE.value: gettext_noop(
        "Recorded an estimated reading for %(point)s, %(first)s to %(last)s."
    ),
    Quality.FINAL.value: gettext_noop("Recorded an agreed reading for %(point)s, %(first)s to %(last)s."),
}


def _update(job: Job, progress: Progress) -> Result:
    days = [StaleDay(area, date.fromisoformat(day), *rest) for area, day, *rest in job.params["days"]]
    refresh_board(days, extra=CATALOGUE.extra, clock=timezone.now, progress=progress)
    for area, month in sorted({(day.area, day.date.replace(day=1)) for day in days}):
        tell_knock_ons(area, month, now=timezone.now())
    return {"days": len(days)}


BOARD = register(JobKind("board", gettext_noop("Area board"), LONG, _update))
UNFINISHED = Job.objects.filter(kind=BOARD.name, state__in=(JobState.QUEUED, JobState.RUNNING))


@periodic_task(every_seconds=15)
def queue_board_update(now: datetime) -> None:
    if UNFINISHED.exists() or not (stale := stale_days(japan_date(now))):
        return
    days = [(day.area, day.date.isoformat(), *day[2:]) for day in stale]
    key = f"board:{latest_number()}:{hashlib.sha256(repr(days).encode()).hexdigest()}"
    enqueue(BOARD, {"days": days}, now=now, key=key, areas={day.area for day in stale})


@transaction.atomic
def record_reading(stand_in: SubstituteReading, *, reason: str, actor: Actor, now: datetime) -> Outcome:
    outcome = record_readings(stand_in, reason=reason, actor=actor, now=now, catalogue=CATALOGUE)
    if outcome.change:
        audit.record(
            actor,
            RECORDED[stand_in.quality],
            now=now,
            area=point_area(stand_in.point, actor),
            url=reverse("audit:change", args=[outcome.change.number]),
            point=stand_in.point,
            first=stand_in.first_date,
            last=stand_in.last_date,
        )
        queue_board_update(now)
    return outcome
