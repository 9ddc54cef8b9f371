"""Trying other price parameters on a settled month, as a job."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job
from portal.queries.prices.trials import TRIAL_JOB
from portal.queues import LONG
from portal.workflows.audit import trail as audit
from pricing.operations.recalculation import CALCULATING
from pricing.queries.trials import check_trial_values, run_for_trial, try_parameters
from settlement.actors import Actor, Progress
from settlement.models import Run
from settlement.operations.master import OUTSIDE_AREAS
from settlement.problems import Refused
from settlement.queries.changes import latest_number

STARTED = gettext_noop("Started a trial of price parameters on %(month)s: %(values)s")


def _try(job: Job, progress: Progress) -> Result:
    trial = try_parameters(
        Run.objects.get(pk=job.params["run"]),
        date.fromisoformat(job.params["month"]),
        {name: Decimal(value) for name, value in job.params["values"].items()},
        as_of=job.params["as_of"],
        on_day=partial(progress, CALCULATING),
    )
    return asdict(trial) | {
        "moved": [(str(day), *figures) for day, *figures in trial.moved],
        "parties": [
            (party, *([*a.shortage, *a.surplus] for a in amounts)) for party, *amounts in trial.parties
        ],
    }


TRIAL = register(JobKind(TRIAL_JOB, gettext_noop("Trial of price parameters"), LONG, _try))


@transaction.atomic
def queue_trial(*, area: str, month: date, values: Mapping[str, Decimal], actor: Actor, now: datetime) -> Job:
    """Checks the values, and queues a trial of them on the month's published run."""
    if area not in actor.areas:
        raise Refused.because(OUTSIDE_AREAS, area=area)
    check_trial_values(values)
    run = run_for_trial(area, month)
    tried = {name: f"{value.normalize():f}" for name, value in values.items()}
    params = {
        "run": run.pk,
        "stage": run.stage,
        "month": month.isoformat(),
        "values": tried,
        "as_of": latest_number(),
    }
    job = enqueue(TRIAL, params, now=now, user_id=actor.user_id, areas=[area])
    audit.record(
        actor,
        STARTED,
        now=now,
        area=area,
        url=reverse("prices:trial", args=[job.pk]),
        month=f"{month:%Y-%m}",
        values=", ".join(f"{name} = {value}" for name, value in tried.items()),
    )
    return job
