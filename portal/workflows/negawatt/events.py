"""Following plans and readings with the list of events and its notices."""

import hashlib
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext_noop

from negawatt.event_requests import EventRequest
from negawatt.operations import planning
from negawatt.operations.events import listing_events
from negawatt.queries.group_drafts import DraftedEvent
from negawatt.queries.planning_days import PlanningDay
from negawatt.queries.staleness import stale_days
from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.looks import Look
from portal.jobs.queueing import enqueue
from portal.models import Job, Topic
from portal.queries.negawatt.planning import shown_event
from portal.queues import LONG, SHORT
from portal.workflows.desk.corrections import FEW_DAYS, queue_correction
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.negawatt.condensing import plan_revisions
from portal.workflows.negawatt.notices import tell_retailers
from portal.workflows.negawatt.outdated_plans import tell_of_outdated
from portal.workflows.negawatt.reminders import remind_of_day
from settlement.actors import Actor, Progress
from settlement.models import PlanCheck
from settlement.outcomes import Outcome
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

LABEL, BULK_LABEL = gettext_noop("Negawatt notices"), gettext_noop("Negawatt notices, in bulk")


def follow_day(area: str, day: date, *, now: datetime) -> None:
    """Lists an area-day's events anew from its plans, and tells the retailers what changed."""
    with listing_events(area, day) as listed:
        if listed:
            tell_retailers(listed, area, day, now=now)
            tell_of_outdated(listed.master, area, day, now=now)


def _follow(job: Job, progress: Progress) -> Result:
    days = job.params["days"]
    for done, (area, day) in enumerate(days):
        progress(LABEL, done, len(days))
        follow_day(area, date.fromisoformat(day), now=timezone.now())
    return {"days": len(days)}


FOLLOW = register(JobKind("negawatt_events", LABEL, SHORT, _follow, retry=Retry(Topic.NEGAWATT)))
BULK_FOLLOW = register(
    JobKind("negawatt_bulk_events", BULK_LABEL, LONG, _follow, retry=Retry(Topic.NEGAWATT))
)


def _queue(days: Sequence[tuple[str, date]], *, now: datetime, key: str = "") -> None:
    kind = FOLLOW if len(days) <= FEW_DAYS else BULK_FOLLOW
    listed = [[area, day.isoformat()] for area, day in days]
    enqueue(kind, {"days": listed}, now=now, key=key, areas={area for area, _ in days})


@periodic_task(every_seconds=10)
def queue_stale_days(now: datetime) -> None:
    """Queues the days whose events are out of date.

    The newest days get a job of their own, so that tomorrow's notice never waits behind last month's.
    """
    look = Look("negawatt_events", now)
    days = stale_days(look.first)
    if all(day >= look.today for _, day in days):
        look.finish()
    if not days:
        return
    # While the inputs stay the same, so do the keys, and no day is queued twice.
    checks = PlanCheck.objects.filter(date__in={day for _, day in days}).order_by("pk")
    inputs = latest_number(), list(checks.values_list("fingerprint", flat=True))
    days.sort(key=lambda area_day: area_day[1])
    waiting = Job.objects.filter(kind=BULK_FOLLOW.name, finished_at=None).exists()
    for part in filter(None, (days[-FEW_DAYS:], [] if waiting else days[:-FEW_DAYS])):
        _queue(
            part, now=now, key="negawatt:" + hashlib.sha256(repr((inputs, part)).encode()).hexdigest()[:32]
        )


def preview_event(request: EventRequest, *, actor: Actor, now: datetime) -> DraftedEvent:
    """Returns what `submit_event` would submit, or raises Refused as it would."""
    return planning.check_event(request, actor=actor, now=now, catalogue=CATALOGUE)


class Submitted(NamedTuple):
    outcome: Outcome
    told: list[str]  # The parties that were sent news of the plan.
    has_external: bool  # A group whose plan changed is supplied under an external contract.


def announce(outcome: Outcome, days: Sequence[PlanningDay], *, now: datetime) -> Submitted:
    """Lists a submitted plan's events at once, and tells the retailers. A periodic task adds mismatches."""
    queue_correction(outcome.change, now=now)
    told, has_external = set[str](), False
    for day in dict.fromkeys(days):
        remind_of_day(PlanningDay(Master(latest_number()), day.contract, day.date, now))
        if outcome.change is None:
            continue
        revisions = plan_revisions(day)
        follow_day(day.area, day.date, now=now)
        told |= {party for party, *_rest in plan_revisions(day) - revisions}
        has_external |= any(day.master.is_external(group.demand_contract) for group in day.changed_groups())
    return Submitted(outcome, sorted(told), has_external)


def submit_event(
    request: EventRequest, *, version: str | None = None, actor: Actor, now: datetime
) -> Submitted:
    """Submits the plan with the event in it as a numbered change, and tells the retailers what is new."""

    def check(draft: DraftedEvent) -> None:
        refuse_if_stale(shown_event(draft, version), version)

    outcome, draft = planning.submit_event(request, actor=actor, now=now, catalogue=CATALOGUE, check=check)
    return announce(outcome, [draft.day, draft.former_day], now=now)
