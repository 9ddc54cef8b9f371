"""Telling an area's clerks of work that the portal started by itself and could not do."""

from datetime import datetime, timedelta

from django.db.models import Q
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext_noop

from portal.jobs.kinds import label_of, periodic_task, retry_of
from portal.jobs.retries import MAX_DEATHS
from portal.models import Job, JobState, Notice
from portal.workflows.notices.sending import replace_notices
from settlement.vocabulary import Area

PREFIX = "job:"
FAILURES_BEFORE_TELLING = 4
REFUSALS_TOLD_FOR = timedelta(days=7)
KEEPS_FAILING = gettext_noop(
    "The job “%(job_phrase)s” in %(area_phrase)s keeps failing, so its results are missing. "
    "The portal goes on trying. Tell whoever runs the server."
)
REFUSED = gettext_noop(
    "The job “%(job_phrase)s” in %(area_phrase)s was refused because of its inputs. "
    "Its page gives the reasons."
)


@periodic_task(every_seconds=15)
def tell_of_stopped_jobs(now: datetime) -> None:
    """Keeps a notice open for each area and sort of work that keeps failing, or was refused lately."""
    jobs = Job.objects.only("kind", "areas", "user", "is_inline")
    under_way = Q(state__in=(JobState.QUEUED, JobState.RUNNING), failures__gt=0)
    waiting = Q(state=JobState.FAILED, retry_at__isnull=False)
    often = Q(failures__gte=FAILURES_BEFORE_TELLING) | Q(deaths__gte=MAX_DEATHS)
    refused = Q(state=JobState.FAILED, retry_at=None, failures__gt=0, finished_at__gt=now - REFUSALS_TOLD_FOR)
    # The last of each key wins. The oldest failure stays the same, and a further refusal is news.
    groups = (
        ("failing", KEEPS_FAILING, jobs.filter(under_way | waiting, often).order_by("-pk")),
        ("refused", REFUSED, jobs.filter(refused).order_by("pk")),
    )
    latest = {
        f"{PREFIX}{trouble}:{area}:{label_of(job)}": (job, area, message, retry.topic)
        for trouble, message, stopped in groups
        for job in stopped
        if (retry := retry_of(job))
        for area in job.areas.split()
        if area in Area.values
    }
    with translation.override(None):  # A notice keeps English, and is translated for each reader.
        notices = [
            Notice(
                key=key,
                topic=topic,
                area=area,
                message=message,
                params={"job_phrase": label_of(job), "area_phrase": str(Area(area).label)},
                url=reverse("jobs:detail", args=[job.pk]),
            )
            for key, (job, area, message, topic) in latest.items()
        ]
    replace_notices(PREFIX, notices, now=now)
