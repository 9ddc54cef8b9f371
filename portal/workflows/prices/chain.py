"""Putting the nine areas' sum behind α, and working out what moved it, as a job."""

from datetime import date, datetime

from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState
from portal.queries.prices.chain import GAP_JOB, MonthChain, shown_sum
from portal.queues import LONG
from portal.workflows.guards.stale import refuse_if_stale
from pricing.operations.system_sums import NO_ALPHA, use_stage_sum
from pricing.queries.sum_causes import volume_states
from settlement.actors import Actor, Progress
from settlement.outcomes import Outcome
from settlement.problems import Refused
from settlement.vocabulary import Area

NOTHING_TO_COMPARE = gettext_noop(
    "No day of this month has both an earlier report and the corrected report published in all nine areas."
)


def use_system_sum(
    *, month: date, stage: str, reason: str, version: str | None = None, actor: Actor, now: datetime
) -> Outcome:
    """Any clerk may, as any clerk may load the system's imbalance. The new change is its record."""
    return use_stage_sum(
        month=month,
        stage=stage,
        reason=reason,
        actor=actor,
        now=now,
        check=lambda found: refuse_if_stale(shown_sum(found), version),
    )


def _work_out(job: Job, progress: Progress) -> Result:
    runs = {date.fromisoformat(day): pairs for day, pairs in job.params["runs"].items()}
    states = volume_states(runs, extra=CATALOGUE.extra, progress=progress)
    return {"kwh": {day.isoformat(): kwh.tolist() for day, kwh in states.items()}}


# Its result is the only store of the causes.
GAP = register(
    JobKind(GAP_JOB, gettext_noop("Causes of the gap between two prices"), LONG, _work_out, is_kept=True)
)


def queue_gap(month: date, *, actor: Actor, now: datetime) -> Job:
    """One job serves every area. Asking again returns the same one, unless that has failed."""
    chain = MonthChain(month)
    if not chain.pairs:
        raise Refused.because(NOTHING_TO_COMPARE if chain.sums else NO_ALPHA)
    if chain.job and chain.job.state != JobState.FAILED:
        return chain.job
    params = {"month": f"{month:%Y-%m}", "runs": {pair.date.isoformat(): pair.runs for pair in chain.pairs}}
    key = f"{chain.job_key}{chain.job.pk if chain.job else 0}"
    return enqueue(GAP, params, now=now, key=key, user_id=actor.user_id, areas=Area.values)
