"""Whether an area's estimates follow its inputs."""

from datetime import date, timedelta

from django.db.models import Count, Max, QuerySet

from billing.queries.revisions import Revisions
from portal.catalogue import CATALOGUE
from portal.models import EstimatedArea, EstimatedMonth, Job, JobState
from settlement.models import Change, Contract, Run
from settlement.queries.days import RULES_VERSION
from settlement.vocabulary import NO

ESTIMATES_JOB = "estimates"


def estimated_areas() -> list[str]:
    """Returns the areas with a contract of the company's, or with estimates from when they had one."""
    own = Contract.in_force().filter(external=NO).values_list("area", flat=True)
    return sorted({*own.distinct(), *EstimatedMonth.objects.values_list("area", flat=True).distinct()})


def unfinished_jobs() -> QuerySet[Job]:
    """Returns the updates that are waiting, under way, or stopped and to be tried again."""
    jobs = Job.objects.filter(kind=ESTIMATES_JOB).defer("params", "result")
    waiting = jobs.filter(state__in=(JobState.QUEUED, JobState.RUNNING))
    return waiting | jobs.filter(state=JobState.FAILED, retry_at__isnull=False)


def runs_mark(area: str) -> str:
    """Returns a text that changes with the rules, and when someone publishes a run of their own."""
    published = Run.objects.filter(area=area, published_at__isnull=False)
    return "{}:{count}:{last}".format(RULES_VERSION, **published.aggregate(count=Count("pk"), last=Max("pk")))


def touches_master(since: int, as_of: int) -> bool:
    """Spares `Revisions` the reading of every changed row, which may be every supply point."""
    return Change.objects.filter(number__gt=since, number__lte=as_of, touches_master=True).exists()


def is_due(area: str, today: date, as_of: int) -> bool:
    """Returns whether a day has ended, or anything has changed that a delivered day may rest on."""
    state = EstimatedArea.objects.filter(area=area).first()
    if state is None or (state.today, state.runs) != (today, runs_mark(area)):
        return True
    if state.as_of >= as_of or touches_master(state.as_of, as_of):
        return state.as_of < as_of
    revisions = Revisions(state.as_of, as_of, extra=CATALOGUE.extra)
    return revisions.touches_before(area, today - timedelta(days=1))
