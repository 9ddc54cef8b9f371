"""Freeing the keys of daily and hourly jobs that were queued while the clock was ahead."""

from datetime import datetime

from django.db.models import CharField, Value
from django.db.models.functions import Cast, Concat

from portal.jobs.clock import TOLERANCE
from portal.jobs.kinds import job_kinds, periodic_task
from portal.models import Job

FREED = "early:"


@periodic_task(every_seconds=60)
def free_dated_keys(now: datetime) -> None:
    """Otherwise, when their day really came, the work would pass for done."""
    dated = [kind.name for kind in job_kinds().values() if kind.has_dated_key]
    early = Job.objects.filter(kind__in=dated, created_at__gt=now + TOLERANCE).exclude(key__startswith=FREED)
    if early.exists():
        early.update(key=Concat(Value(FREED), Cast("pk", CharField())))
