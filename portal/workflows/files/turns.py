"""Storing imports in the order of their arrival, whichever of them a worker takes up first."""

import time

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.jobs.runner import run_job
from portal.jobs.sweep import take_back_abandoned
from portal.models import Job, JobState
from settlement.actors import Progress
from settlement.formats.layouts import PLANS
from settlement.models import Change
from settlement.models.changes import ChangeKind

IMPORTING = ("import", "case_import")  # Kinds of job.
WAITING = gettext_noop("Waiting for an earlier import")
OUT_OF_TURN = gettext_noop(
    "An import that arrived after this one was stored first, as change %(number)s. "
    "Where both have a row, this one's is in force."
)
PAUSE_SECONDS = 0.5


def _ahead_of(job: Job) -> list[Job]:
    """Returns the imports still to be stored that arrived before this one, from clerks of its areas."""
    earlier = Q(created_at__lt=job.created_at) | Q(created_at=job.created_at, pk__lt=job.pk)
    unfinished = Job.objects.filter(
        earlier, kind__in=IMPORTING, state__in=(JobState.QUEUED, JobState.RUNNING)
    )
    unfinished = unfinished.exclude(Exists(Change.objects.filter(request_key=OuterRef("key"))))
    areas = set(job.areas.split())
    return [other for other in unfinished.order_by("created_at", "pk") if areas & set(other.areas.split())]


def wait_for_turn(job: Job, progress: Progress) -> None:
    """Returns once no import is ahead of this one. It does those itself that no worker has taken up."""
    while ahead := _ahead_of(job):
        progress(WAITING, 0, len(ahead))
        first = ahead[0]
        if first.state == JobState.QUEUED and not first.is_inline:
            run_job(first.pk)
        if first in _ahead_of(job):
            time.sleep(PAUSE_SECONDS)
            take_back_abandoned(timezone.now())  # Beside a command, there may be no sweep to do it.


def stored_out_of_turn(job: Job, change: Change | None) -> int | None:
    """Returns the number of an import that overtook this job's, as one sent to another process can."""
    if change is None:
        return None
    later = Change.objects.filter(
        kind=ChangeKind.IMPORT,
        number__lt=change.number,
        withdrawn_in=None,
        received_at__gt=job.created_at,
        received_at__lte=timezone.now(),
    )
    areas, kinds = set(change.areas.split()), {count["kind"] for count in change.summary} - {PLANS.name}
    for other in later.defer("plan_days").order_by("-number"):
        if areas.intersection(other.areas.split()) and any(count["kind"] in kinds for count in other.summary):
            return other.number
    return None
