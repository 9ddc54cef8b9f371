"""Background jobs."""

from rest_framework import serializers

from portal.api import fields
from portal.api.common import JobSerializer
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer
from portal.models import Job, JobState
from portal.queries.jobs.status import get_job, list_jobs, redacted
from portal.web.guards import CLERK, EVERYONE
from portal.workflows.jobs.retrying import retry_job

api = Routes("jobs")


class JobFilters(QuerySerializer):
    kind = serializers.CharField(max_length=32)
    state = fields.choice(JobState)


@api.get("jobs/", "jobs", [CLERK], Paged(JobSerializer), query=JobFilters)
def jobs(request: ApiRequest) -> Listing:
    """Jobs, newest first."""
    rows = list_jobs(request.user, **request.validated_query)
    return Listing(rows, lambda page: [redacted(request.user, job) for job in page])


@api.get("jobs/<int:pk>/", "job", EVERYONE, JobSerializer)
def job(request: ApiRequest, pk: int) -> Job:
    """A job's progress and result."""
    return get_job(request.user, pk)


@api.post("jobs/<int:pk>/retry/", "job-retry", [CLERK], JobSerializer, status=202)
def retry(request: ApiRequest, pk: int) -> Job:
    """Try again now a failed job that the portal started by itself."""
    retry_job(get_job(request.user, pk), actor=request.viewer.as_clerk, now=request.now)
    return get_job(request.user, pk)
