"""Telling both sides that a month's negawatt statement is ready."""

from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from negawatt.models import GroupDay
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, Notice
from portal.models.notices import Topic
from portal.queues import SHORT
from portal.workflows.notices.sending import notify
from settlement.actors import Progress
from settlement.models import Run
from settlement.vocabulary import StageName

READY = gettext_noop("The negawatt results of %(contract)s for %(month)s are ready.")
CATCH_UP = timedelta(days=60)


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


RESULTS = register(
    JobKind(
        "negawatt_results",
        gettext_noop("Negawatt results"),
        SHORT,
        _tell,
        retry=Retry(Topic.NEGAWATT),
        is_kept=True,
    )
)


@periodic_task(every_seconds=60, for_participant=False)
def queue_result_notices(now: datetime) -> None:
    """Queues the notices for each recent run with events, at the stage that is billed."""
    runs = Run.objects.filter(stage=StageName.SHUSEIHO, published_at__gte=now - CATCH_UP)
    with_events = runs.filter(Exists(GroupDay.objects.filter(result__run_days__run=OuterRef("pk"))))
    for pk, area in with_events.order_by("pk").values_list("pk", "area"):
        enqueue(RESULTS, {"run": pk}, now=now, key=f"negawatt:results:{pk}", areas=[area])
