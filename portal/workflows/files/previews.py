"""Previewing an import as a job, and saving what was previewed."""

from collections.abc import Sequence
from datetime import datetime

from django.utils.translation import gettext_noop

from portal.access.jobs import PREVIEW_KIND
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job, JobState
from portal.queries.files.previews import (
    confirmation_of,
    files_of,
    has_corrected_plans,
    import_key,
    may_be_outdated,
    problems_of,
    sets_aside,
)
from portal.queries.files.profiles import Replies, renewed, replies_of
from portal.queries.files.readings import replies_in
from portal.queues import LONG
from portal.workflows.files.imports import Seen, queue_import
from portal.workflows.files.rehearsals import (
    Rehearsal,
    file_params,
    import_for,
    replies_param,
    report,
    with_files,
)
from portal.workflows.guards.dependants import refuse_if_unconfirmed
from portal.workflows.guards.request_keys import RequestKey
from settlement.actors import Actor, Progress, no_progress
from settlement.file_store import StoredFile
from settlement.formats.reading.limits import MEGABYTE
from settlement.outcomes import Outcome
from settlement.problems import Conflicting, Refused
from settlement.queries.changes import latest_number

MAX_PREVIEW_PROBLEMS = 10_000  # A page can list and download more than a terminal can show.
MAX_REHEARSED_AT_ONCE = 2 * MEGABYTE  # Larger files are only held to their preview by the import's job.
SAVED_ALREADY = gettext_noop(
    "These files have been saved already, so the answers were not used. "
    "To read them differently, withdraw the import and upload them again."
)


class PreviewNotReady(Refused):
    """A preview cannot be saved, because it has problems or is still running."""


def _preview(job: Job, progress: Progress, now: datetime | None = None) -> Result:
    """Rehearses an import. Bad files do not fail the job, so that it can still say how it read them."""
    importing, as_of = import_for(job, progress, MAX_PREVIEW_PROBLEMS, now), latest_number()
    try:
        return Rehearsal(with_files(importing, job)).result() | {"problems": []}
    except Refused as refused:
        problems = [problem.as_json() for problem in refused.problems]
        result = report(importing, Outcome(notes=importing.outcome.notes), [])
        result["has_questions"] = any(reading.open_questions for reading in importing.readings)
        return result | {"as_of": as_of, "problems": problems, "replacements": {}}


PREVIEW = register(JobKind(PREVIEW_KIND, gettext_noop("Check of files"), LONG, _preview))


def queue_preview(
    files: Sequence[StoredFile],
    *,
    actor: Actor,
    now: datetime,
    inline: bool = False,
    corrected_plans: bool = False,
    set_aside: bool | None = None,
    replies: Replies | None = None,
) -> Job:
    """Queues a job that finds what `queue_import` would do, and stores no data."""
    if not files:
        raise Refused.because(gettext_noop("Choose at least one file."))
    params = {"sender": actor.name, "files": files} | file_params(
        corrected_plans=corrected_plans, set_aside=set_aside
    )
    params |= replies_param(replies or replies_of(actor))
    return enqueue(PREVIEW, params, now=now, user_id=actor.user_id, areas=actor.areas, inline=inline)


def queue_preview_again(
    preview: Job, *, actor: Actor, now: datetime, set_aside: bool = False, replies: Replies | None = None
) -> Job:
    """Checks the same files with the same options and answers, to which `set_aside` can be added."""
    params = {name: value for name, value in preview.params.items() if name != "replies"}
    params |= file_params(corrected_plans=False, set_aside=set_aside)
    params |= replies_param(replies or renewed(replies_in(preview), actor))
    return enqueue(PREVIEW, params, now=now, user_id=actor.user_id, areas=actor.areas)


def answer_preview(preview: Job, replies: Replies, *, actor: Actor, now: datetime) -> Job:
    """Checks the same files with other answers, as a new preview. This one stays as it is."""
    if preview.state != JobState.DONE:
        raise Conflicting.because(gettext_noop("The preview is not finished."))
    if Job.objects.filter(key=import_key(preview)).exclude(state=JobState.FAILED).exists():
        raise Conflicting.because(SAVED_ALREADY)
    return queue_preview_again(preview, actor=actor, now=now, replies=replies)


def fresh_result(preview: Job, now: datetime) -> Result | None:
    """Returns what a finished preview would find now, or None if its files are too large to wait for."""
    kinds = [count["kind"] for count in preview.result["summary"]]
    if not may_be_outdated(kinds, preview.result["as_of"], arrived_at=now):
        return dict(preview.result)
    is_small = sum(file.size for file in files_of(preview)) <= MAX_REHEARSED_AT_ONCE
    return _preview(preview, no_progress, now) if is_small else None


def save_preview(
    preview: Job, *, actor: Actor, now: datetime, reason: str = "", version: str | None = None
) -> Job:
    """Queues the import of a preview's files, which checks them again. A second call returns the same job."""
    if preview.state != JobState.DONE or problems_of(preview):
        raise PreviewNotReady.because(gettext_noop("The preview has problems, or is not finished."))
    key, seen = RequestKey(import_key(preview)), None
    if version and not Job.objects.filter(key=key.name).exists():
        result = fresh_result(preview, now) or preview.result
        refuse_if_unconfirmed(confirmation := confirmation_of(result, actor), version)
        seen = Seen(confirmation.version, result["as_of"])
    return queue_import(
        files_of(preview),
        actor=actor,
        now=now,
        reason=reason,
        key=key,
        seen=seen,
        corrected_plans=has_corrected_plans(preview),
        set_aside=sets_aside(preview),
        replies=replies_in(preview),
    )
