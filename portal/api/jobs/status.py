"""Background jobs."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import JobSerializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer
from portal.models import Job, JobState
from portal.queries.jobs.status import list_jobs
from portal.web.guards import CLERK, EVERYONE

api = Routes("jobs")


class JobFilters(QuerySerializer):
    kind = serializers.CharField(max_length=32)
    state = fields.choice(JobState)


@api.get("jobs/", "jobs", [CLERK], Paged(JobSerializer), query=JobFilters)
def jobs(request: ApiRequest) -> QuerySet[Job]:
    """Jobs, newest first."""
    return list_jobs(request.user, **request.validated_query)


@api.get("jobs/<int:pk>/", "job", EVERYONE, JobSerializer)
def job(request: ApiRequest, pk: int) -> Job:
    """A job's progress and result."""
    return get_object_or_404(visible(request.user, Job), pk=pk)
