"""The state of the scheduled price calculation."""

from portal.models import Job, JobState

CALCULATION_JOB = "prices"


def unfinished_calculation() -> Job | None:
    return Job.objects.filter(kind=CALCULATION_JOB, state__in=(JobState.QUEUED, JobState.RUNNING)).first()
