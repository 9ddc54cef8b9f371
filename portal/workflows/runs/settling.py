"""Starting a run, and the job that settles it."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from billing.operations import guards
from billing.queries.corrected_plans import awaited_plans
from billing.queries.month_runs import month_runs
from portal.catalogue import CATALOGUE
from portal.jobs.helping import call_for_help
from portal.jobs.kinds import JobKind, Result, Retry, register
from portal.jobs.queueing import enqueue
from portal.jobs.runner import run_inline
from portal.models import Job, Topic
from portal.queries.runs.drafts import duplicate_of, shown_duplicate
from portal.queries.runs.settling import job_key
from portal.queues import LONG
from portal.workflows.audit import trail as audit
from portal.workflows.guards.stale import Stale
from portal.workflows.runs.links import run_url
from portal.workflows.runs.publishing import Superseded, publish_unless_held
from portal.workflows.runs.second_core import is_large, second_core
from settlement.actors import Actor, Progress, no_progress
from settlement.models import Run
from settlement.operations.runs import (
    STARTING_PLACES,
    abandon_run,
    execute_run,
    reopen_run,
    start_run,
    work_ahead,
)
from settlement.problems import Problem, Refused
from settlement.vocabulary import JAPAN

MIN_DAYS_EACH = 2  # For each helper, which must first read the master data.
CANNOT_BE_PUBLISHED = gettext_noop(
    "A later report of this month is published already, so this run cannot be published. "
    "To see its figures, keep it as a trial."
)
DUPLICATE = gettext_noop(
    "Nothing was started: run %(run)s, which %(name)s started at %(time)s, "
    "settles the same days at the same stage from the same inputs."
)


class Duplicate(Stale):
    """The same run was started before, and the sender has not been told."""

    def __init__(self, run: Run) -> None:
        time = f"{run.started_at.astimezone(JAPAN):%Y-%m-%d %H:%M}"
        super().__init__([Problem.of(DUPLICATE, run=run.pk, name=run.started_by, time=time)])
        self.run = run


def _settle(job: Job, progress: Progress) -> Result:
    if job.failures:
        reopen_run(job.params["run"])
    run = Run.objects.get(pk=job.params["run"])
    publish = partial(publish_unless_held, refuse_superseded=job.params.get("refuse_superseded", False))
    has_workers = bool(settings.REDIS_URL) and not job.is_inline
    if has_workers and is_large(run):
        days = (run.last_date - run.first_date).days + 1
        call_for_help(job, helpers=min(len(STARTING_PLACES), days // MIN_DAYS_EACH))
    with second_core(run, wanted=not (has_workers or job.is_inline)):
        execute_run(run, extra=CATALOGUE.extra, clock=timezone.now, progress=progress, on_complete=publish)
    return {"run": run.pk}


def _help(job: Job, turn: int, is_wanted: Callable[[], bool]) -> None:
    work_ahead(Run.objects.get(pk=job.params["run"]), extra=CATALOGUE.extra, turn=turn, is_wanted=is_wanted)


def _abandon(job: Job, now: datetime) -> None:
    abandon_run(job.params["run"], now=now)


# Only the scheduler's runs, which are held. Whoever starts a run sees it stop, and decides what comes next.
RETRY = Retry(Topic.RESULTS, applies_to=lambda job: job.user_id is None and not job.is_inline)
SETTLEMENT = register(
    JobKind(
        "settlement", gettext_noop("Settlement run"), LONG, _settle, _abandon, RETRY, is_kept=True, help=_help
    )
)


@transaction.atomic
def queue_run(
    *,
    area: str,
    first_date: date,
    last_date: date,
    stage: str,
    actor: Actor,
    now: datetime,
    is_trial: bool = False,
    is_held: bool = False,
    fills_gaps: bool = False,
    refuse_superseded: bool = False,
    inline: bool = False,
    version: str | None = None,
) -> tuple[Run, Job]:
    """Starts a run and queues its job, which publishes it unless it is held or a trial.

    With `refuse_superseded`, nothing is published after a later report of the same month: the run is
    refused if there is one already, and held if one comes while it waits.
    Except as a trial, 修正報 is refused while it waits for OCCTO's corrected plans.
    With a `version` from `shown_duplicate`, it is refused if it repeats a run other than the one shown.
    """
    guards.require_clerk(actor, [area])
    guards.lock_areas([area])
    run = start_run(
        area=area,
        first_date=first_date,
        last_date=last_date,
        stage=stage,
        actor=actor,
        now=now,
        is_trial=is_trial,
        is_held=is_held,
        fills_gaps=fills_gaps,
    )
    if awaited := awaited_plans(run, run.as_of):
        raise Refused(awaited)
    if refuse_superseded and not (is_trial or is_held) and month_runs(area, first_date).is_superseded(run):
        raise Superseded.because(CANNOT_BE_PUBLISHED)
    if version and (duplicate := duplicate_of(run)) and version != shown_duplicate(duplicate).version:
        raise Duplicate(duplicate)
    url = run_url(run.pk)
    audit.record(actor, gettext_noop("Started run %(run)s."), now=now, area=area, url=url, run=run.pk)
    job = enqueue(
        SETTLEMENT,
        {"run": run.pk, "refuse_superseded": refuse_superseded},
        now=now,
        key=job_key(run),
        user_id=actor.user_id,
        areas=[area],
        inline=inline,
    )
    return run, job


def settle_inline(run: Run, job: Job, watcher: Progress = no_progress) -> None:
    """Runs a run's job in this process. Raises Refused if it fails."""
    with second_core(run):  # Before the job's lease begins a thread, after which nothing may fork.
        run_inline(job, watcher)
