"""Keeping the stored exposure and its alerts up to date."""

import hashlib
from datetime import datetime

from django.utils import timezone

from billing.models import ExposureState
from billing.operations.exposure import pass_over_changes, work_out_exposure
from billing.queries.exposure.days import WORKING
from billing.queries.exposure.staleness import alerts_stamp, is_stale, stamps
from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState, Topic
from portal.queries.exposure.positions import settled_areas
from portal.queues import LONG
from portal.workflows.exposure.alerts import review_alerts
from settlement.actors import Progress, no_progress
from settlement.queries.changes import latest_number
from settlement.vocabulary import japan_date


def update_exposure(area: str, *, now: datetime, progress: Progress = no_progress) -> None:
    work_out_exposure(area, now=now, extra=CATALOGUE.extra, progress=progress)
    review_alerts(area, now=now)


def _update(job: Job, progress: Progress) -> Result:
    update_exposure(job.areas, now=timezone.now(), progress=progress)
    return {}


EXPOSURE = register(
    JobKind("exposure", WORKING, LONG, _update, retry=Retry(Topic.BILLING), has_dated_key=True)
)


def _queue(state: ExposureState, marks: str, now: datetime) -> None:
    """The key names what is stored as well as what is wanted, so no finished job can stand in the way."""
    unfinished = Job.objects.filter(state__in=(JobState.QUEUED, JobState.RUNNING))
    if not unfinished.filter(kind=EXPOSURE.name, areas=state.area).exists():
        digest = hashlib.sha256(f"{marks} {state.worked_out_at}".encode()).hexdigest()
        enqueue(EXPOSURE, {}, now=now, key=f"exposure:{state.area}:{digest}", areas=[state.area])


@periodic_task(every_seconds=30, for_participant=False)
def follow_exposure(now: datetime) -> None:
    """Queues the areas whose days have changed. A payment, a deposit or a threshold only moves the alerts."""
    today, as_of, states = japan_date(now), latest_number(), ExposureState.objects.in_bulk()
    reviewed = alerts_stamp(today)
    for area, stamp in stamps({*settled_areas(), *states}, today).items():
        state = states.get(area) or ExposureState(area=area)
        if is_stale(state, stamp, today, as_of, extra=CATALOGUE.extra):
            _queue(state, f"{stamp} {as_of}", now)
            continue
        pass_over_changes(state, as_of)
        if state.alerts_stamp != reviewed:
            review_alerts(area, now=now)
