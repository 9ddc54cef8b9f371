"""The jobs that a user may see, and which of their problems."""

from collections.abc import Collection
from copy import copy

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_noop

from portal.access import viewer_of, visible
from portal.access.jobs import READING_FILES
from portal.jobs.kinds import retry_of
from portal.models import Job, JobState, User
from settlement.problems import Problem

WITHHELD = gettext_noop(
    "Some reasons are not shown, because they may concern other parties. "
    "A clerk who has all of the job's areas can read them."
)


def list_jobs(user: User, *, kind: str = "", state: str = "") -> QuerySet[Job]:
    """Returns the jobs that a user may see, newest first. An empty filter selects all."""
    filters = {name: value for name, value in (("kind", kind), ("state", state)) if value}
    return visible(user, Job).filter(**filters).select_related("user").defer("params").order_by("-pk")


def get_job(user: User, pk: int) -> Job:
    """Returns a redacted job, or raises Http404."""
    return redacted(user, get_object_or_404(visible(user, Job), pk=pk))


def can_retry(job: Job, areas: Collection[str]) -> bool:
    """Returns whether a clerk of these areas may have the job tried again now."""
    is_theirs = any(area in areas for area in job.areas.split())
    return is_theirs and job.state == JobState.FAILED and retry_of(job) is not None


def redacted(user: User, job: Job) -> Job:
    """Returns a job with only what the user may read of its problems and files. They can name anyone."""
    areas = viewer_of(user).areas
    if areas.issuperset(job.areas.split()):
        return job
    readable = [p for p in job.problems if p.params.get("area") in areas or p == Problem.of(p.message)]
    job = copy(job)
    if job.kind in READING_FILES:
        job.result = job.result | {"notes": [], "readings": []}
    if len(readable) < len(job.problems):
        job.error = [problem.as_json() for problem in (*readable, Problem.of(WITHHELD))]
    return job
