"""Deleting, a little at a time, the jobs, notices, trials and sign-ins that have outlived their retention."""

import logging
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db import transaction

from billing.operations.guards import lock_areas
from portal.jobs.batches import delete_in_batches
from portal.jobs.kinds import kinds_on, periodic_task
from portal.jobs.looks import keep
from portal.models import AuditEntry, Bookmark, Job, JobState
from portal.queries.jobs import retention
from portal.queries.runs.settling import job_key
from portal.queues import LONG
from portal.workflows.company.months import RETRACTED
from portal.workflows.desk.mismatch_notices import CORRECTED
from portal.workflows.runs.publishing import PUBLISHED, PUBLISHED_FILLED, PUBLISHED_OUT_OF_ORDER
from settlement.models import Run
from settlement.operations.runs import delete_trial

logger = logging.getLogger(__name__)

BOOKMARK = "retention"
GRACE = timedelta(days=30)  # After an upgrade, for the operator to choose other periods.
TRIALS_AT_ONCE = 3
NEWS = (CORRECTED, *PUBLISHED.values(), PUBLISHED_OUT_OF_ORDER, *PUBLISHED_FILLED.values())


def _is_in_grace(now: datetime) -> bool:
    began = Bookmark.objects.filter(name=BOOKMARK).values_list("mark", flat=True).first()
    if began and datetime.fromisoformat(began) <= now:
        return now < datetime.fromisoformat(began) + GRACE
    keep(Bookmark(BOOKMARK, mark=now.isoformat()))  # The first call, or the first since a clock was ahead.
    return True


def _trials(now: datetime) -> Iterator[Run]:
    """Leaves out the estimates that were once published: a member's invoice may rest on one."""
    if trials := list(retention.expired_trials(now).order_by("-pk")):
        first = min(run.started_at for run in trials)
        entries = AuditEntry.objects.filter(is_viewing=False, happened_at__gte=first, action=RETRACTED)
        retracted = {str(params["run"]) for params in entries.values_list("params", flat=True)}
        yield from [run for run in trials if str(run.pk) not in retracted][:TRIALS_AT_ONCE]


@transaction.atomic
def _delete_trial(run: Run) -> None:
    """Waits for a quiet moment, since work under way may have found the trial's days and mean to use them."""
    lock_areas([run.area])
    under_way = Job.objects.filter(state=JobState.RUNNING, kind__in=kinds_on(LONG), areas__contains=run.area)
    if not under_way.exists():
        logger.info("Deleting trial run %s, which has outlived its retention.", run.pk)
        Job.objects.filter(key=job_key(run)).delete()
        delete_trial(run.pk)


@periodic_task(every_seconds=300, deletes=True)
def delete_expired(now: datetime) -> None:
    if _is_in_grace(now):
        return
    for rows in (
        *retention.expired_jobs(now),
        *retention.expired_notices(now, NEWS),
        *retention.expired_sign_ins(now),
    ):
        if count := delete_in_batches(rows):
            logger.info(
                "Deleted %s rows of %s that had outlived their retention.", count, rows.model.__name__
            )
    for run in _trials(now):
        _delete_trial(run)
