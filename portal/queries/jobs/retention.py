"""What has outlived its retention. docs/retention.md says what is kept, and why."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

from axes.models import AccessAttempt, AccessFailureLog, AccessLog
from django.conf import settings
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.db.models.deletion import PROTECT, get_candidate_relations_to_delete

from portal.jobs.kinds import job_kinds
from portal.models import Job, JobState, Notice
from portal.queries.prices.trials import TRIAL_JOB
from settlement.models import Run
from settlement.models.runs import RunState

# Even when closed, these record what a retailer has been told of a day, which would else be news again.
REMEMBERING = ("negawatt:plan:", "negawatt:to-do:")


def _before(what: str, now: datetime) -> datetime | None:
    days = settings.RETENTION_DAYS[what]
    return None if days is None else now - timedelta(days=days)


def _but_newest(rows: QuerySet[Any]) -> QuerySet[Any]:
    """A restored database numbers on from its newest row, and must not give an old link a new meaning."""
    return rows.exclude(pk=rows.model.objects.aggregate(newest=Max("pk"))["newest"])


def _finished_jobs(kinds: list[str], before: datetime | None) -> QuerySet[Job]:
    if before is None:
        return Job.objects.none()
    finished = Job.objects.filter(kind__in=kinds, state__in=(JobState.DONE, JobState.FAILED))
    return _but_newest(finished.filter(finished_at__lt=before, retry_at=None))


def expired_jobs(now: datetime) -> list[QuerySet[Job]]:
    """A job of a kind that this version lacks is left to the version that knows it."""
    kinds = [kind.name for kind in job_kinds().values() if not kind.is_kept and kind.name != TRIAL_JOB]
    return [_finished_jobs(kinds, _before("jobs", now)), _finished_jobs([TRIAL_JOB], _before("trials", now))]


def expired_notices(now: datetime, news: Collection[str]) -> list[QuerySet[Notice]]:
    """`news` has the messages that ask for nothing, and that nothing ever closes."""
    if (before := _before("notices", now)) is None:
        return []
    closed = Notice.objects.filter(closed_at__lt=before)
    return [
        closed.exclude(Q(*(Q(key__startswith=key) for key in REMEMBERING), _connector=Q.OR)),
        Notice.objects.filter(updated_at__lt=before, message__in=news),
    ]


def expired_sign_ins(now: datetime) -> list[QuerySet[Any]]:
    before = _before("sign_ins", now)
    logs = (AccessLog, AccessFailureLog, AccessAttempt) if before else ()
    return [log.objects.filter(attempt_time__lt=before) for log in logs]


def expired_trials(now: datetime) -> QuerySet[Run]:
    """Returns the old trials that no bill, case or other document names."""
    if (before := _before("trials", now)) is None:
        return Run.objects.none()
    trials = Run.objects.filter(is_trial=True, finished_at__lt=before).exclude(state=RunState.PENDING)
    for relation in get_candidate_relations_to_delete(Run._meta):  # type: ignore[arg-type]
        if relation.on_delete is PROTECT:  # type: ignore[attr-defined]
            naming = relation.related_model._base_manager.filter(**{relation.field.name: OuterRef("pk")})  # type: ignore[attr-defined,union-attr]
            trials = trials.exclude(Exists(naming))
    return _but_newest(trials)
