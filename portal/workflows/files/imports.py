"""Previewing and importing files as jobs, and taking an import or a row back."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState
from portal.queries.files.exports import SERIES
from portal.queries.files.previews import PREVIEW_KIND, files_of, import_key, problems_of
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.files.turns import OUT_OF_TURN, stored_out_of_turn, wait_for_turn
from portal.workflows.guards.request_keys import RequestKey
from settlement.actors import Actor, Progress
from settlement.file_store import StoredFile
from settlement.formats.layouts import PLANS
from settlement.operations.importing import Import
from settlement.operations.withdrawing import withdraw_change, withdraw_series
from settlement.outcomes import Outcome
from settlement.problems import LIMIT, NOWHERE, Refused
from settlement.queries.changes import latest_number

MAX_PREVIEW_PROBLEMS = 10_000  # A page can list and download more than a terminal can show.


class PreviewNotReady(Refused):
    """A preview cannot be saved, because it has problems or is still running."""


def _importing(job: Job, progress: Progress, limit: int = LIMIT) -> Import:
    actor = Actor(job.params["sender"], job.user_id, areas=frozenset(job.areas.split()))
    return Import(actor=actor, now=job.created_at, catalogue=CATALOGUE, progress=progress, limit=limit)


def _report(importing: Import, outcome: Outcome) -> Result:
    return {
        "recognised": [file._asdict() for file in importing.recognised],
        "summary": outcome.summary,
        "notes": [note.as_json() for note in outcome.notes],
    }


def _preview(job: Job, progress: Progress) -> Result:
    """Rehearses an import. Bad files do not fail the job, so that it can still say how it read them."""
    importing, as_of = _importing(job, progress, MAX_PREVIEW_PROBLEMS), latest_number()
    try:
        outcome, problems = importing.add_files(files_of(job)).preview(), []
    except Refused as refused:
        outcome, problems = Outcome(notes=importing.outcome.notes), refused.problems
    return _report(importing, outcome) | {
        "as_of": as_of,
        "problems": [problem.as_json() for problem in problems],
        "replacements": {k: [row._asdict() for row in rows] for k, rows in outcome.replacements.items()},
    }


def _import(job: Job, progress: Progress) -> Result:
    wait_for_turn(job, progress)
    importing = _importing(job, progress).add_files(files_of(job)).in_order_of_arrival(timezone.now)
    outcome = importing.commit(request_key=job.key, reason=job.params.get("reason", ""))
    if number := stored_out_of_turn(job, outcome.record):
        outcome.note(OUT_OF_TURN, NOWHERE, number=number)
    correction = queue_correction(outcome.change, now=timezone.now(), inline=job.is_inline)
    return _report(importing, outcome) | {
        "change": outcome.change and outcome.change.number,
        "recorded_as": outcome.record and outcome.record.number,
        "correction": correction and correction.pk,
    }


PREVIEW = register(JobKind(PREVIEW_KIND, gettext_noop("Check of files"), LONG, _preview))
IMPORT = register(JobKind("import", gettext_noop("Import"), LONG, _import))


def queue_preview(files: Sequence[StoredFile], *, actor: Actor, now: datetime, inline: bool = False) -> Job:
    """Queues a job that finds what `queue_import` would do, and stores no data."""
    if not files:
        raise Refused.because(gettext_noop("Choose at least one file."))
    params = {"sender": actor.name, "files": files}
    return enqueue(PREVIEW, params, now=now, user_id=actor.user_id, areas=actor.areas, inline=inline)


def queue_import(
    files: Sequence[StoredFile],
    *,
    actor: Actor,
    now: datetime,
    inline: bool = False,
    reason: str = "",
    key: RequestKey | None = None,
) -> Job:
    """Queues a job that imports all of the files or none. A repeated `key` returns the first job."""
    key = key or RequestKey("")
    params = {"sender": actor.name, "files": files, "reason": reason, "digest": key.content_digest}
    job = enqueue(
        IMPORT, params, now=now, key=key.name, user_id=actor.user_id, areas=actor.areas, inline=inline
    )
    key.hold_to(job.params.get("digest", ""))
    return job


def save_preview(preview: Job, *, actor: Actor, now: datetime, reason: str = "") -> Job:
    """Queues the import of a preview's files, which checks them again. A second call returns the same job."""
    if preview.state != JobState.DONE or problems_of(preview):
        raise PreviewNotReady.because(gettext_noop("The preview has problems, or is not finished."))
    key = RequestKey(import_key(preview))
    return queue_import(files_of(preview), actor=actor, now=now, reason=reason, key=key)


@transaction.atomic
def withdraw_row(kind: str, row: tuple[object, ...], *, actor: Actor, now: datetime, reason: str) -> Outcome:
    """Withdraws one plan or one row of a series, as a numbered change. `row` has its key columns."""
    series = None if kind == PLANS.name else SERIES[kind]
    outcome = withdraw_series(series, row, actor=actor, now=now, reason=reason)
    queue_correction(outcome.change, now=now)
    return outcome


@transaction.atomic
def withdraw_import(number: int, *, actor: Actor, now: datetime, reason: str) -> Outcome:
    """Withdraws the import with this change number, as a numbered change."""
    outcome = withdraw_change(number, actor=actor, now=now, reason=reason, catalogue=CATALOGUE)
    queue_correction(outcome.change, now=now)
    return outcome
