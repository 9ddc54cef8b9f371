"""Calculating prices as their inputs arrive, and telling the clerks what does not agree."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.db.models import Count
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState, Notice
from portal.models.notices import Topic
from portal.workflows.audit import trail as audit
from portal.workflows.notices.sending import close_notices, notify
from pricing.models import Finding, FindingState
from pricing.operations.findings import check_findings
from pricing.operations.recalculation import catch_up, mark_calculated
from pricing.queries.staleness import calculated_as_of, stale_days
from settlement.actors import Actor, Progress
from settlement.queries.changes import latest_number
from settlement.vocabulary import Area

OPEN_FINDINGS = gettext_noop("Price checks that need a look: %(count)s.")
CHECKED = gettext_noop("Checked a price finding of %(date)s: %(note)s")


def _calculate(job: Job, progress: Progress) -> Result:
    days = catch_up(now=timezone.now(), progress=progress)
    _tell_clerks(timezone.now())
    return {"days": len(days)}


CALCULATION = register(JobKind("prices", gettext_noop("Price calculation"), LONG, _calculate))


def calculation_in_hand() -> Job | None:
    return Job.objects.filter(kind=CALCULATION.name, state__in=(JobState.QUEUED, JobState.RUNNING)).first()


@periodic_task(every_seconds=20)
def queue_calculation(now: datetime) -> None:
    since, as_of = calculated_as_of(), latest_number()
    if since == as_of or calculation_in_hand():
        return
    if stale_days(since, as_of):
        enqueue(CALCULATION, {}, now=now, key=f"prices:{as_of}", areas=Area.values)
    else:
        mark_calculated(as_of)


def _tell_clerks(now: datetime) -> None:
    counts = dict(Finding.objects.filter(state=FindingState.OPEN).values_list("area").annotate(Count("pk")))
    notices = (
        Notice(
            key=f"prices:{area}",
            topic=Topic.PRICES,
            area=area,
            message=OPEN_FINDINGS,
            params={"count": count},
            url=f"{reverse('prices:findings')}?area={area}",
        )
        for area, count in counts.items()
    )
    notify(notices, now=now)
    close_notices((f"prices:{area}" for area in Area.values if area not in counts), now=now)


@transaction.atomic
def tick_off(ids: Collection[int], *, note: str, actor: Actor, now: datetime) -> int:
    findings = check_findings(ids, note=note, actor=actor, now=now)
    for finding in findings:
        url = reverse("prices:finding", args=[finding.pk])
        audit.record(actor, CHECKED, now=now, area=finding.area, url=url, date=finding.date, note=note)
    _tell_clerks(now)
    return len(findings)
