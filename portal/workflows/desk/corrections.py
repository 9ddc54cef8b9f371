"""Correcting plans after each change that may alter a mismatch."""

import threading
from datetime import datetime, timedelta

from django.db import connection, transaction
from django.db.models import F, Min
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.jobs.clock import TOLERANCE, is_plausible
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.looks import Look, keep
from portal.jobs.queueing import enqueue
from portal.jobs.runner import finish_with
from portal.models import Bookmark, Job, JobState, Topic
from portal.queues import LONG, SHORT
from portal.workflows.desk.corrected_plans import tell_corrected_plans
from portal.workflows.desk.mismatch_notices import amend_estimates, tell_late_mismatches, tell_mismatches
from portal.workflows.desk.reminders import close_missing_plans
from settlement.actors import Progress
from settlement.models import Change
from settlement.models.changes import ChangeKind
from settlement.operations.mismatch_pricing import reprice
from settlement.operations.mismatches import (
    check_plans,
    days_passed_early,
    days_to_check,
    pass_gates,
    reopen_gates,
)
from settlement.operations.pass_memory import PassMemory
from settlement.queries.changes import latest_number
from settlement.queries.master import FEW

FEW_DAYS = 3
GRACE = timedelta(minutes=1)
BOOKMARK = "corrections"
BATCHES = 40  # In one call, so that catching up holds up no other task for long.


class _Worker(threading.local):
    def __init__(self) -> None:
        self.memory = PassMemory()


_worker = _Worker()


def _key(change: Change) -> str:
    return f"correction:{change.number}"


def _waiting_alike(job: Job, change: Change) -> dict[int, int]:
    """Returns by id the change numbers of the waiting jobs for submissions of the very same area-days."""
    if job.is_inline or change.kind != ChangeKind.SUBMISSION:
        return {}
    waiting = Job.objects.filter(kind=job.kind, state=JobState.QUEUED, attempts=0, is_inline=False)
    jobs = dict(waiting.order_by("pk").values_list("params__change", "pk")[:FEW])
    others = Change.objects.filter(number__in=jobs, kind=change.kind).values_list("number", "plan_days")
    return {jobs[number]: number for number, days in others if number and days == change.plan_days}


def _correct(job: Job, progress: Progress) -> Result:
    change = Change.objects.get(number=job.params["change"])
    days, alike = days_to_check(change), _waiting_alike(job, change)
    numbers = [job.params["change"], *alike.values()]
    close_missing_plans(numbers, now=timezone.now())
    covered = max(numbers) if job.attempts == 1 else None  # An earlier attempt may have stopped halfway.
    # What an open transaction shows may yet be rolled back, and its numbers given again.
    memory = _worker.memory if job.kind == CORRECTION.name and not connection.in_atomic_block else None
    try:
        mismatch_count = check_plans(
            days, extra=CATALOGUE.extra, clock=timezone.now, progress=progress, change=covered, memory=memory
        )
    finally:
        tell_mismatches(timezone.now())
        tell_corrected_plans(timezone.now())
    result = {"days": len(days), "mismatches": mismatch_count}
    finish_with(job, alike, result, timezone.now())
    return result


LABEL, BULK_LABEL = gettext_noop("Mismatch correction"), gettext_noop("Mismatch correction, in bulk")
CORRECTION = register(JobKind("correction", LABEL, SHORT, _correct, retry=Retry(Topic.MISMATCH)))
BULK_CORRECTION = register(
    JobKind("bulk_correction", BULK_LABEL, LONG, _correct, retry=Retry(Topic.MISMATCH))
)


def queue_correction(
    change: Change | None, *, now: datetime, inline: bool = False, is_first: bool = False
) -> Job | None:
    """Queues the job that finds a change's mismatches. Returns None if it affects no day with plans.

    `is_first` is for the transaction that has numbered the change.
    """
    if change is None or not (days := days_to_check(change)):
        return None
    return enqueue(
        CORRECTION if len(days) <= FEW_DAYS else BULK_CORRECTION,
        {"change": change.number},
        now=now,
        key=_key(change),
        user_id=change.user_id,
        areas={area for area, _ in days},
        inline=inline,
        is_first=is_first,
    )


def _first_bookmark(now: datetime) -> Bookmark:
    """Earlier versions kept none, and went through the last week every time."""
    as_of = latest_number()
    last = Change.objects.filter(number=as_of).values_list("received_at", flat=True).first() or now
    recent = Change.objects.filter(received_at__gte=min(last, now) - timedelta(days=7))
    first = recent.aggregate(first=Min(F("number") + 0))["first"]  # With + 0, by the index of times.
    return Bookmark(BOOKMARK, first - 1 if first else as_of)


@periodic_task(every_seconds=60)
def queue_forgotten_corrections(now: datetime) -> None:
    """Queues the corrections that were lost because a process died just after publishing a change."""
    bookmark = Bookmark.objects.filter(name=BOOKMARK).first() or _first_bookmark(now)
    after = was = bookmark.number
    is_waiting = False  # For a change so young that its own process may still queue the job.
    for _ in range(BATCHES):
        newer = Change.objects.filter(number__gt=after).order_by("number")
        if not (changes := list(newer.defer("summary", "reason")[:FEW])):
            break
        handled = set(Job.objects.filter(key__in=map(_key, changes)).values_list("key", flat=True))
        for change in changes:
            after = change.number or 0
            if _key(change) not in handled:
                if abs(change.received_at - now) <= GRACE:
                    is_waiting = True
                else:
                    queue_correction(change, now=now)
            if not is_waiting:
                bookmark.number = after
        if len(changes) < FEW:
            break
    if bookmark.number != was:
        keep(bookmark)


@periodic_task(every_seconds=15)
def follow_the_clock(now: datetime) -> None:
    """Moves mismatches on as their gates close, or back if the clock was ahead, and tells their parties."""
    if is_plausible(now):
        for area, day in days_passed_early(now, tolerance=TOLERANCE):
            with transaction.atomic():
                reopen_gates(area, day, now, tolerance=TOLERANCE)
                tell_late_mismatches(area, day.replace(day=1), now)
    pass_gates(now)
    tell_mismatches(now)
    tell_corrected_plans(now)


@periodic_task(every_seconds=60)
def follow_the_prices(now: datetime) -> None:
    """Estimates the mismatches' costs again where prices have changed."""
    look = Look("repricing", now)
    reprice(look.first)
    look.finish()
    amend_estimates()
