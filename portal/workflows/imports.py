"""Importing files as a job, submitting plans, and taking an import back."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, chore, register
from portal.jobs.queueing import enqueue
from portal.models import Job
from portal.workflows.catalogue import CATALOGUE
from portal.workflows.corrections import queue_correction
from settlement.operations import changes, file_store
from settlement.operations.actors import Actor, Progress
from settlement.operations.file_store import StoredFile
from settlement.operations.importing import Import
from settlement.operations.outcomes import Outcome
from settlement.operations.withdrawing import withdraw_change

KEEP_LEFTOVERS = timedelta(days=7)


def _import(job: Job, progress: Progress) -> Result:
    actor = Actor(job.params["sender"], job.user_id, areas=frozenset(job.areas.split()))
    importing = Import(actor=actor, now=job.created_at, catalogue=CATALOGUE, progress=progress)
    importing.add_files([StoredFile(*file) for file in job.params["files"]])
    outcome = importing.commit(request_key=job.key)
    correction = queue_correction(outcome.change, now=timezone.now(), inline=job.is_inline)
    return {
        "change": outcome.change and outcome.change.number,
        "summary": outcome.summary,
        "notes": [note.as_json() for note in outcome.notes],
        "correction": correction and correction.pk,
    }


IMPORT = register(JobKind("import", gettext_noop("Import"), LONG, _import))


def queue_import(files: Sequence[StoredFile], *, actor: Actor, now: datetime, inline: bool = False) -> Job:
    params = {"sender": actor.name, "files": files}
    return enqueue(IMPORT, params, now=now, user_id=actor.user_id, areas=actor.areas, inline=inline)


def submit_plans(files: Sequence[StoredFile], *, actor: Actor, now: datetime) -> Outcome:
    """Not a job: someone working against a deadline must learn at once whether the plan was taken."""
    outcome = Import(actor=actor, now=now, catalogue=CATALOGUE).add_files(files).commit()
    queue_correction(outcome.change, now=now)
    return outcome


def withdraw_import(number: int, *, actor: Actor, now: datetime, reason: str) -> Outcome:
    outcome = withdraw_change(number, actor=actor, now=now, reason=reason, catalogue=CATALOGUE)
    queue_correction(outcome.change, now=now)
    return outcome


@chore(every_seconds=3600)
def discard_leftovers(now: datetime) -> None:
    changes.discard_abandoned(begun_before=now - KEEP_LEFTOVERS)
    file_store.discard_unused(stored_before=now - KEEP_LEFTOVERS)
