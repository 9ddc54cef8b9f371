"""Working out why two settlements differ, as a job."""

from datetime import date, datetime

from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState, User
from settlement.actors import Progress
from settlement.models import Run
from settlement.operations.comparisons import check_comparable, compare
from settlement.queries.bases import Basis
from settlement.queries.comparisons import comparison_key


def _basis_from(run_ids: dict[str, int]) -> Basis:
    """Undoes `Basis.run_ids`, which is how a job remembers a basis."""
    runs = Run.objects.in_bulk(set(run_ids.values()))
    by_date = {date.fromisoformat(day): runs[run_id] for day, run_id in sorted(run_ids.items())}
    any_run = next(iter(runs.values()))
    return Basis(any_run.area, any_run.stage, by_date)


def _compare(job: Job, progress: Progress) -> Result:
    before, after = _basis_from(job.params["before"]), _basis_from(job.params["after"])
    return {"comparison": compare(before, after, extra=CATALOGUE.extra, progress=progress).pk}


COMPARISON = register(JobKind("comparison", gettext_noop("Comparison"), LONG, _compare))


def _key(before: Basis, after: Basis, user: User) -> str:
    return f"compare:{comparison_key(before, after)}:{user.pk}:"


def comparison_job(before: Basis, after: Basis, *, user: User) -> Job | None:
    """Each user watches a job of their own. Whichever runs first does the work for all."""
    return Job.objects.filter(user=user, key__startswith=_key(before, after, user)).order_by("pk").last()


def queue_comparison(before: Basis, after: Basis, *, user: User, now: datetime) -> Job:
    """Asking again gives the same job, unless it has stopped."""
    check_comparable(before, after)
    last = comparison_job(before, after, user=user)
    if last and last.state != JobState.FAILED:
        return last
    params = {"before": before.run_ids, "after": after.run_ids}
    key = f"{_key(before, after, user)}{last.pk if last else 0}"
    return enqueue(COMPARISON, params, now=now, key=key, user_id=user.pk, areas=[before.area])
