"""Working out why two settlements differ, as a job."""

from datetime import date, datetime

from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState, User
from portal.queries.statements.comparisons import job_key_prefix, latest_job
from portal.queues import LONG
from settlement.actors import Progress
from settlement.models import Run
from settlement.operations.comparisons import check_comparable, compare
from settlement.queries.bases import Basis


def _basis_from(run_ids: dict[str, int]) -> Basis:
    """Rebuilds a basis from the `Basis.run_ids` in a job's parameters."""
    runs = Run.objects.in_bulk(set(run_ids.values()))
    by_date = {date.fromisoformat(day): runs[run_id] for day, run_id in sorted(run_ids.items())}
    any_run = next(iter(runs.values()))
    return Basis(any_run.area, any_run.stage, by_date)


def _compare(job: Job, progress: Progress) -> Result:
    before, after = _basis_from(job.params["before"]), _basis_from(job.params["after"])
    return {"comparison": compare(before, after, extra=CATALOGUE.extra, progress=progress).pk}


COMPARISON = register(JobKind("comparison", gettext_noop("Comparison"), LONG, _compare))


def queue_comparison(before: Basis, after: Basis, *, user: User, now: datetime) -> Job:
    """Queues a comparison. Asking again returns the same job, unless that has failed."""
    check_comparable(before, after)
    last = latest_job(user, before, after)
    if last and last.state != JobState.FAILED:
        return last
    params = {"before": before.run_ids, "after": after.run_ids}
    key = f"{job_key_prefix(user, before, after)}{last.pk if last else 0}"
    return enqueue(COMPARISON, params, now=now, key=key, user_id=user.pk, areas=[before.area])
