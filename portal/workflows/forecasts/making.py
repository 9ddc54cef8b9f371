"""Making demand forecasts: as readings arrive, as the day turns, and on request."""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext_noop

from forecasting.models import ForecastArea
from forecasting.operations.forecasts import delete_superseded, update_forecasts
from forecasting.queries.staleness import forecast_areas, has_readings, is_due
from portal.jobs.clock import TOLERANCE
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState, Topic
from portal.queues import LONG
from settlement.actors import Progress
from settlement.queries.changes import latest_number

FORECASTS_JOB = "forecasts"


def make_past_forecasts(
    moments: Sequence[datetime],
    areas: Collection[str] | None = None,
    contracts: Collection[str] | None = None,
) -> int:
    """Stores what each moment's forecasts are, given only the readings of slots that had ended by then."""
    return sum(
        update_forecasts(area, moments, contracts) for area in (forecast_areas() if areas is None else areas)
    )


def make_forecasts(
    *, now: datetime, areas: Collection[str] | None = None, contracts: Collection[str] | None = None
) -> int:
    """Forecasts today's open slots and the next two days, and returns how many versions were new."""
    return make_past_forecasts([now], areas, contracts)


def _update(job: Job, progress: Progress) -> Result:
    return {"versions": make_forecasts(now=timezone.now(), areas=job.areas.split())}


FORECASTS = register(
    JobKind(
        FORECASTS_JOB,
        gettext_noop("Updating the demand forecasts"),
        LONG,
        _update,
        retry=Retry(Topic.RESULTS),
    )
)


@periodic_task(every_seconds=30)
def queue_forecasts(now: datetime) -> None:
    """Queues an update of each area that is due one, unless it has one already."""
    as_of, states = latest_number(), {state.area: state for state in ForecastArea.objects.all()}
    for area in forecast_areas():
        if state := states.get(area):
            if not (is_due(state, now, as_of) or state.made_at > now + TOLERANCE):
                if state.as_of < as_of:  # So that the next look has fewer changes to go through.
                    ForecastArea.objects.filter(area=area, as_of=state.as_of).update(as_of=as_of)
                continue
        elif not has_readings(area, now):
            continue
        last = (
            Job.objects.filter(kind=FORECASTS_JOB, areas=area).defer("params", "result").order_by("pk").last()
        )
        if not (last and (last.state in (JobState.QUEUED, JobState.RUNNING) or last.retry_at)):
            enqueue(FORECASTS, {}, now=now, key=f"{FORECASTS_JOB}:{area}:{last and last.pk}", areas=[area])


@periodic_task(every_seconds=3600, deletes=True)
def delete_superseded_forecasts(now: datetime) -> None:
    delete_superseded(now)
