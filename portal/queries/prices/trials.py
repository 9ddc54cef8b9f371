"""Trials of other price parameters, and their results."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import QuerySet

from portal.access import Viewer, visible
from portal.models import Job, JobState
from portal.queries.names import party_names
from pricing.queries.trials import PartyTrial, Trial
from settlement.calc.amounts import Amounts
from settlement.calc.money import SIDES
from settlement.formats.reports.filled import FilledShare

TRIAL_JOB = "price_trial"


def visible_trials(viewer: Viewer) -> QuerySet[Job]:
    """Returns the trials of the clerk's areas, newest first."""
    jobs = visible(viewer.user, Job).filter(kind=TRIAL_JOB, areas__in=viewer.areas)
    return jobs.select_related("user").order_by("-pk")


def trial_of(job: Job) -> Trial | None:
    """Returns a trial's result, or None until its job is done."""
    if job.state != JobState.DONE:
        return None
    trial = Trial(**job.result)
    trial.moved = [
        (date.fromisoformat(day), slot, shortage, surplus, tried_shortage, tried_surplus)
        for day, slot, shortage, surplus, tried_shortage, tried_surplus in job.result["moved"]
    ]
    trial.parties = [
        PartyTrial(party, *map(Amounts.of, amounts)) for party, *amounts in job.result["parties"]
    ]
    trial.filled = FilledShare(*trial.filled) if trial.filled else None
    return trial


def trial_file(trial: Trial) -> Iterator[Sequence[object]]:
    names = party_names(one.party for one in trial.parties)
    amounts = (f"{side}_yen_{which}" for which in ("settled", "tried") for side in SIDES)
    filled = {"area_filled_percent": trial.filled.percent} if trial.filled else {}
    yield ("party", "name", *amounts, "difference_yen", *filled)
    for one in trial.parties:
        yield (
            one.party,
            names.get(one.party),
            *(side.yen for side in (*one.settled, *one.tried)),
            one.difference,
            *filled.values(),
        )
