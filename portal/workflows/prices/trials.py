"""Trying other price parameters on a settled month, as a job."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext_noop

from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job
from pricing.operations.recalculation import CALCULATING
from pricing.queries.trials import PartyTrial, Trial, check_trial_values, run_for_trial, try_parameters
from settlement.actors import Actor, Progress
from settlement.calc.amounts import Amounts
from settlement.models import Run
from settlement.operations.master import OUTSIDE_AREAS
from settlement.problems import Refused
from settlement.queries.changes import latest_number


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


TRIAL = register(JobKind("price_trial", gettext_noop("Trial of price parameters"), LONG, _try))


def queue_trial(*, area: str, month: date, values: Mapping[str, Decimal], actor: Actor, now: datetime) -> Job:
    if area not in actor.areas:
        raise Refused.because(OUTSIDE_AREAS, area=area)
    check_trial_values(values)
    run = run_for_trial(area, month)
    params = {
        "run": run.pk,
        "stage": run.stage,
        "month": month.isoformat(),
        "values": {name: f"{value.normalize():f}" for name, value in values.items()},
        "as_of": latest_number(),
    }
    return enqueue(TRIAL, params, now=now, user_id=actor.user_id, areas=[area])


def trial_of(job: Job) -> Trial:
    """The result of a trial that is done."""
    trial = Trial(**job.result)
    trial.moved = [
        (date.fromisoformat(day), slot, shortage, surplus, tried_shortage, tried_surplus)
        for day, slot, shortage, surplus, tried_shortage, tried_surplus in job.result["moved"]
    ]
    trial.parties = [
        PartyTrial(party, *map(Amounts.of, amounts)) for party, *amounts in job.result["parties"]
    ]
    return trial
