"""Background jobs."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from portal.access import visible
from portal.api import fields as f
from portal.api.common import JobShape
from portal.api.routes import Call, Paged, Routes
from portal.models import Job, JobState
from portal.web.guards import CLERK, EVERYONE

api = Routes("jobs")


class JobFilters(f.Query):
    kind = f.Text(max_length=32)
    state = f.choice(JobState)


@api.get("jobs/", "jobs", [CLERK], Paged(JobShape), query=JobFilters)
def jobs(call: Call) -> QuerySet[Job]:
    """Jobs, newest first."""
    return visible(call.user, Job).filter(**call.query).select_related("user").defer("params").order_by("-pk")


@api.get("jobs/<int:pk>/", "job", EVERYONE, JobShape)
def job(call: Call, pk: int) -> Job:
    """A job's progress and result."""
    return get_object_or_404(visible(call.user, Job), pk=pk)
