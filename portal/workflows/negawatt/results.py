"""Both sides' statements, and telling them that one is ready."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from negawatt.models import GroupDay
from negawatt.queries.adjustments import Adjustment, adjustments
from negawatt.queries.results import SettledEvent, settled_events
from portal.celery import SHORT
from portal.jobs.kinds import JobKind, Result, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, Notice
from portal.models.notices import Topic
from portal.workflows.notices.sending import notify
from pricing.queries.spot import area_prices
from settlement.actors import Progress
from settlement.models import Run
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import StageName, month_end

READY = gettext_noop("The negawatt results of %(contract)s for %(month)s are ready.")
CATCH_UP = timedelta(days=60)


class Statement(NamedTuple):
    events: list[SettledEvent]
    adjustments: list[Adjustment]


def month_statement(rows: QuerySet[GroupDay], month: date) -> Statement:
    """Volumes are the published ones. Agreements and spot prices are the latest, as they need no run."""
    master, events = Master(latest_number()), settled_events(rows, month, month_end(month))
    return Statement(
        events, adjustments(master, events, lambda area, day: area_prices(area, day, master.as_of))
    )


def tell_of_results(run: Run, *, now: datetime) -> None:
    rows = GroupDay.objects.filter(result__run_days__run=run)
    notices = (
        Notice(
            key=f"negawatt:results:{contract}:{day:%Y-%m}:{party}",
            topic=Topic.NEGAWATT,
            party=party,
            area=run.area,
            for_retailers=True,
            message=READY,
            params={"contract": contract, "month": f"{day:%Y-%m}", "run": run.pk},
            url=reverse("negawatt:statement", args=[contract, day]),
        )
        for contract, day, *parties in rows.values_list(
            "contract", "result__date", "party", "holder", "retailer"
        )
        for party in filter(None, parties)
    )
    notify(notices, now=now)


def _tell(job: Job, progress: Progress) -> Result:
    tell_of_results(Run.objects.get(pk=job.params["run"]), now=timezone.now())
    return {}


RESULTS = register(JobKind("negawatt_results", gettext_noop("Negawatt results"), SHORT, _tell))


@periodic_task(every_seconds=60)
def queue_result_notices(now: datetime) -> None:
    """For the stage that is billed, so that the results are there when the bill is."""
    runs = Run.objects.filter(stage=StageName.SHUSEIHO, published_at__gte=now - CATCH_UP)
    with_events = runs.filter(Exists(GroupDay.objects.filter(result__run_days__run=OuterRef("pk"))))
    for pk, area in with_events.order_by("pk").values_list("pk", "area"):
        enqueue(RESULTS, {"run": pk}, now=now, key=f"negawatt:results:{pk}", areas=[area])
