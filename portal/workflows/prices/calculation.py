"""Calculating prices as their inputs arrive, and telling the clerks what does not agree."""

from datetime import datetime

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, Topic
from portal.queries.prices.calculation import CALCULATION_JOB, unfinished_calculation
from portal.queues import LONG
from portal.workflows.prices.findings import tell_open_findings
from pricing.operations.recalculation import catch_up, mark_calculated
from pricing.queries.staleness import calculated_as_of, stale_days
from settlement.actors import Progress
from settlement.queries.changes import latest_number
from settlement.vocabulary import Area


def _calculate(job: Job, progress: Progress) -> Result:
    days = catch_up(now=timezone.now(), progress=progress)
    if not settings.IS_PARTICIPANT:  # Checking prices is the TSO's job.
        tell_open_findings(timezone.now())
    return {"days": len(days)}


CALCULATION = register(
    JobKind(CALCULATION_JOB, gettext_noop("Price calculation"), LONG, _calculate, retry=Retry(Topic.PRICES))
)


@periodic_task(every_seconds=20)
def queue_calculation(now: datetime) -> None:
    """Queues a calculation if any day's inputs have changed since the last, unless one is under way."""
    since, as_of = calculated_as_of(), latest_number()
    if since == as_of or unfinished_calculation():
        return
    if stale_days(since, as_of):
        enqueue(CALCULATION, {}, now=now, key=f"prices:{as_of}", areas=Area.values)
    else:
        mark_calculated(as_of)
