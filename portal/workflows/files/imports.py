"""Previewing and importing files as jobs, and taking an import or a row back."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job
from portal.workflows.desk.corrections import queue_correction
from settlement import file_store
from settlement.actors import Actor, Progress
from settlement.file_store import StoredFile
from settlement.operations import changes
from settlement.operations.importing import Import
from settlement.operations.withdrawing import withdraw_change, withdraw_series
from settlement.outcomes import Outcome
from settlement.problems import LIMIT, Problem, Refused
from settlement.queries.changes import latest_number

KEEP_LEFTOVERS = timedelta(days=7)
PREVIEW_LIMIT = 10_000  # Problems. A page can list and download more than a terminal can show.


def files_of(job: Job) -> list[StoredFile]:
    return [StoredFile(*file) for file in job.params["files"]]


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
    """Bad files do not fail the job: what they were taken for is shown beside their problems."""
    importing, as_of = _importing(job, progress, PREVIEW_LIMIT), latest_number()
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
    importing = _importing(job, progress).add_files(files_of(job))
    outcome = importing.commit(request_key=job.key, reason=job.params.get("reason", ""))
    correction = queue_correction(outcome.change, now=timezone.now(), inline=job.is_inline)
    return _report(importing, outcome) | {
        "change": outcome.change and outcome.change.number,
        "correction": correction and correction.pk,
    }


PREVIEW = register(JobKind("import_preview", gettext_noop("Check of files"), LONG, _preview))
IMPORT = register(JobKind("import", gettext_noop("Import"), LONG, _import))


def queue_preview(files: Sequence[StoredFile], *, actor: Actor, now: datetime, inline: bool = False) -> Job:
    """Finds what `queue_import` would do, and stores nothing."""
    params = {"sender": actor.name, "files": files}
    return enqueue(PREVIEW, params, now=now, user_id=actor.user_id, areas=actor.areas, inline=inline)


def queue_import(
    files: Sequence[StoredFile],
    *,
    actor: Actor,
    now: datetime,
    inline: bool = False,
    reason: str = "",
    key: str = "",
) -> Job:
    """A `key` that was used before gives that job again."""
    params = {"sender": actor.name, "files": files, "reason": reason}
    return enqueue(IMPORT, params, now=now, key=key, user_id=actor.user_id, areas=actor.areas, inline=inline)


def key_of_saving(preview: Job) -> str:
    return f"import:preview:{preview.pk}"


def save_preview(preview: Job, *, actor: Actor, now: datetime, reason: str = "") -> Job:
    """The files are checked again, against the data in force by then. A second click starts nothing."""
    return queue_import(files_of(preview), actor=actor, now=now, reason=reason, key=key_of_saving(preview))


def problems_of(job: Job) -> list[Problem]:
    """Of a preview or an import."""
    return job.problems or [Problem(**problem) for problem in job.result.get("problems", ())]


def withdraw_row(kind: str, row: tuple[object, ...], *, actor: Actor, now: datetime, reason: str) -> Outcome:
    """`row` has the key columns of a plan or of another kind of series."""
    series = next((known for known in CATALOGUE.series_kinds if known.layout.name == kind), None)
    outcome = withdraw_series(series, row, actor=actor, now=now, reason=reason)
    queue_correction(outcome.change, now=now)
    return outcome


def withdraw_import(number: int, *, actor: Actor, now: datetime, reason: str) -> Outcome:
    outcome = withdraw_change(number, actor=actor, now=now, reason=reason, catalogue=CATALOGUE)
    queue_correction(outcome.change, now=now)
    return outcome


@periodic_task(every_seconds=3600)
def discard_leftovers(now: datetime) -> None:
    changes.discard_abandoned(begun_before=now - KEEP_LEFTOVERS)
    file_store.discard_unused(stored_before=now - KEEP_LEFTOVERS)
