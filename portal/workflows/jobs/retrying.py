"""A clerk has a stopped job tried again, without waiting for its time."""

from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.jobs.retries import requeue
from portal.models import Job
from portal.queries.jobs.status import can_retry
from portal.workflows.audit import trail as audit
from settlement.actors import Actor
from settlement.problems import Refused

RETRIED = gettext_noop("Had job %(job)s tried again.")
NOT_RETRIABLE = gettext_noop(
    "Only a stopped job of your areas that the portal started by itself can be tried again."
)


@transaction.atomic
def retry_job(job: Job, *, actor: Actor, now: datetime) -> None:
    if not (can_retry(job, actor.areas) and requeue(Job.objects.filter(pk=job.pk))):
        raise Refused.because(NOT_RETRIABLE)
    for area in sorted(set(job.areas.split()) & set(actor.areas)):
        audit.record(
            actor, RETRIED, now=now, area=area, url=reverse("jobs:detail", args=[job.pk]), job=job.pk
        )
