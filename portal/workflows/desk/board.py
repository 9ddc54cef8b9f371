"""Keeping the area board and the knock-on notices up to date."""

import hashlib
from datetime import date, datetime

from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.looks import Look
from portal.jobs.queueing import enqueue
from portal.models import Job, Topic
from portal.queries.desk.board import BOARD_JOB, unfinished_board_jobs
from portal.queues import LONG
from portal.workflows.desk.knock_ons import tell_knock_ons
from settlement.actors import Progress
from settlement.operations.board import pass_over_unplanned_days, refresh_board
from settlement.queries.board import StaleDay, stale_days
from settlement.queries.changes import latest_number


def _stale_days(look: Look) -> list[StaleDay]:
    if look.first == date.min:
        pass_over_unplanned_days()
    return stale_days(look.today, first=look.first)


def _update(job: Job, progress: Progress) -> Result:
    # Not the days in its parameters: by the time of a later try, a newer job may have done them.
    days = _stale_days(Look(BOARD_JOB, max(timezone.now(), job.created_at)))
    refresh_board(days, extra=CATALOGUE.extra, clock=timezone.now, progress=progress)
    for area, month in sorted({(day.area, day.date.replace(day=1)) for day in days}):
        tell_knock_ons(area, month, now=timezone.now())
    return {"days": len(days)}


BOARD = register(JobKind(BOARD_JOB, gettext_noop("Area board"), LONG, _update, retry=Retry(Topic.ALLOCATION)))


@periodic_task(every_seconds=15, for_participant=False)
def queue_board_update(now: datetime) -> None:
    """Queues one job for the past days that the board does not show yet, unless one is under way."""
    if unfinished_board_jobs().exists():
        return
    look = Look(BOARD_JOB, now)
    if look.first == look.today or not (stale := _stale_days(look)):
        return look.finish()
    days = [(day.area, day.date.isoformat(), *day[2:]) for day in stale]
    key = f"board:{latest_number()}:{hashlib.sha256(repr(days).encode()).hexdigest()}"
    enqueue(BOARD, {"days": days}, now=now, key=key, areas={day.area for day in stale})
