"""Correcting plans after each change that may alter a mismatch."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.jobs.clock import TOLERANCE, is_plausible
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, Topic
from portal.queues import LONG, SHORT
from portal.workflows.desk.corrected_plans import tell_corrected_plans
from portal.workflows.desk.mismatch_notices import amend_estimates, tell_late_mismatches, tell_mismatches
from portal.workflows.desk.reminders import close_missing_plans
from settlement.actors import Progress
from settlement.models import Change
from settlement.operations.mismatch_pricing import reprice
from settlement.operations.mismatches import (
    check_plans,
    days_passed_early,
    days_to_check,
    pass_gates,
    reopen_gates,
)

FEW_DAYS = 3
GRACE = timedelta(minutes=1)


def _key(change: Change) -> str:
    return f"correction:{change.number}"


def _correct(job: Job, progress: Progress) -> Result:
    change = Change.objects.get(number=job.params["change"])
    days = days_to_check(change)
    close_missing_plans(change, now=timezone.now())
    covered = change.number if job.attempts == 1 else None  # An earlier attempt may have stopped halfway.
    try:
        mismatch_count = check_plans(
            days, extra=CATALOGUE.extra, clock=timezone.now, progress=progress, change=covered
        )
    finally:
        tell_mismatches(timezone.now())
        tell_corrected_plans(timezone.now())
    return {"days": len(days), "mismatches": mismatch_count}


LABEL = gettext_noop("Mismatch correction")
CORRECTION = register(JobKind("correction", LABEL, SHORT, _correct, retry=Retry(Topic.MISMATCH)))
BULK_CORRECTION = register(JobKind("bulk_correction", LABEL, LONG, _correct, retry=Retry(Topic.MISMATCH)))


def queue_correction(change: Change | None, *, now: datetime, inline: bool = False) -> Job | None:
    """Queues the job that finds a change's mismatches. Returns None if it affects no day with plans."""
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
    )


@periodic_task(every_seconds=60)
def queue_forgotten_corrections(now: datetime) -> None:
    """Queues the corrections that were lost because a process died just after publishing a change."""
    recent = Change.objects.filter(number__isnull=False, received_at__gte=now - timedelta(days=7))
    recent = recent.exclude(received_at__range=(now - GRACE, now + GRACE))
    changes = {_key(change): change for change in recent.filter(Q(touches_master=True) | ~Q(plan_days=[]))}
    handled = Job.objects.filter(key__startswith="correction:", created_at__gte=now - timedelta(days=7))
    for key in changes.keys() - set(handled.values_list("key", flat=True)):
        queue_correction(changes[key], now=now)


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
    reprice()
    amend_estimates()
