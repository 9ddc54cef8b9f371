"""Importing files as a job, and taking an import or a row back."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.jobs.runner import this_attempt
from portal.models import Job
from portal.queries.dependants import Confirmation, notes_on
from portal.queries.files.exports import SERIES
from portal.queries.files.previews import confirmation_of, may_be_outdated
from portal.queries.files.profiles import Replies, replies_of
from portal.queries.files.withdrawals import (
    FALL_BACK,
    RowInForce,
    import_dependants,
    row_in_force,
    shown_import,
)
from portal.queues import LONG
from portal.workflows.bank.notices import tell_after
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.files.rehearsals import (
    Rehearsal,
    file_params,
    import_for,
    replies_param,
    report,
    resting_on,
    with_files,
)
from portal.workflows.files.turns import OUT_OF_TURN, stored_out_of_turn, wait_for_turn
from portal.workflows.guards.dependants import refuse_if_changed, refuse_if_unconfirmed
from portal.workflows.guards.request_keys import RequestKey
from settlement.actors import Actor, Progress
from settlement.file_store import StoredFile
from settlement.formats.like_tables import packed
from settlement.models import Change
from settlement.operations.changes import locked_after
from settlement.operations.importing import Import
from settlement.operations.master import OUTSIDE_AREAS
from settlement.operations.memory import tuned_for_arrays
from settlement.operations.withdrawing import (
    NOTHING_THERE,
    check_withdrawal,
    withdraw_change,
    withdraw_series,
)
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE, Refused
from settlement.queries.changes import beside_submissions_since, latest_number
from settlement.queries.master import Master

NOT_AS_PREVIEWED = gettext_noop(
    "Data that was stored after the preview changes what this import would do. Check the same files again."
)


class Seen(NamedTuple):
    """The preview that an import was confirmed from."""

    version: str
    as_of: int  # The last change after which it is known to hold.


def _commit(job: Job, importing: Import) -> Outcome:
    """Stores an import. One that was confirmed from a preview does what that said, or is refused."""
    commit = partial(importing.commit, request_key=job.key, reason=job.params.get("reason", ""))
    if "seen" not in job.params or Change.objects.filter(request_key=job.key).exists():
        return commit()
    seen, since, listed = Seen(*job.params["seen"]), latest_number(), []
    if may_be_outdated(importing.outcome.counts, seen.as_of, arrived_at=job.created_at):
        confirmation = confirmation_of(Rehearsal(importing).result(), importing.actor)
        if confirmation.version != seen.version:
            raise Refused.because(NOT_AS_PREVIEWED)
        listed = list(confirmation.dependants)

    def hold_to_preview(change: Change, as_of: int) -> None:
        """Looks at what colleagues have stored while the import was being written."""
        if as_of == since:
            return
        if importing.is_crossed(change, since, as_of) or (
            importing.edits
            and beside_submissions_since(since).exists()
            and resting_on(importing, as_of).listed() not in ([], listed)
        ):
            raise Refused.because(NOT_AS_PREVIEWED)

    return commit(guard=hold_to_preview)


def _import(job: Job, progress: Progress) -> Result:
    wait_for_turn(job, progress)
    return _store(job, progress)


@tuned_for_arrays()  # Around it all, so that the files' rows are gone before anything is collected.
def _store(job: Job, progress: Progress) -> Result:
    importing = import_for(job, progress)
    try:
        outcome = _commit(job, with_files(importing, job).in_order_of_arrival(timezone.now))
    except Refused:
        this_attempt(job).update(result={"readings": packed(importing.readings)})  # With their questions.
        raise
    if number := stored_out_of_turn(job, outcome.record):
        outcome.note(OUT_OF_TURN, NOWHERE, number=number)
    tell_after(outcome, timezone.now())
    correction = queue_correction(outcome.change, now=timezone.now(), inline=job.is_inline)
    change = outcome.change and outcome.change.number
    return report(importing, outcome, resting_on(importing, change - 1).listed() if change else []) | {
        "change": change,
        "recorded_as": outcome.record and outcome.record.number,
        "correction": correction and correction.pk,
    }


IMPORT = register(JobKind("import", gettext_noop("Import"), LONG, _import, is_kept=True))


def queue_import(
    files: Sequence[StoredFile],
    *,
    actor: Actor,
    now: datetime,
    inline: bool = False,
    reason: str = "",
    key: RequestKey | None = None,
    seen: Seen | None = None,
    corrected_plans: bool = False,
    set_aside: bool | None = None,
    replies: Replies | None = None,
) -> Job:
    """Queues a job that imports all of the files or none. A repeated `key` returns the first job."""
    key = key or RequestKey("")
    params: dict[str, object] = {
        "sender": actor.name,
        "files": files,
        "reason": reason,
        "digest": key.content_digest,
    }
    params |= {"seen": seen} if seen else {}
    params |= file_params(corrected_plans=corrected_plans, set_aside=set_aside)
    params |= replies_param(replies or replies_of(actor))
    job = enqueue(
        IMPORT, params, now=now, key=key.name, user_id=actor.user_id, areas=actor.areas, inline=inline
    )
    key.hold_to(job.params.get("digest", ""))
    return job


def _finished(outcome: Outcome, confirmation: Confirmation, now: datetime) -> Outcome:
    # An import's own rows need no note, since the outcome counts them.
    outcome.notes += notes_on(one for one in confirmation.dependants if one.effect != FALL_BACK)
    tell_after(outcome, now)
    queue_correction(outcome.change, now=now)
    return outcome


def _own_row(kind: str, row: tuple[object, ...], actor: Actor, master: Master | None = None) -> RowInForce:
    found = row_in_force(kind, row, actor.areas, master)
    if actor.areas.isdisjoint(found.areas):
        raise Refused.because(OUTSIDE_AREAS, area=", ".join(sorted(found.areas)))
    return found


def check_row(kind: str, row: tuple[object, ...], *, actor: Actor) -> Confirmation:
    """Returns a row as it stands, and what rests on it. Raises Refused if `withdraw_row` would."""
    if not (found := _own_row(kind, row, actor)).is_there:
        raise Refused.because(NOTHING_THERE)
    return found.confirmation


def withdraw_row(
    kind: str,
    row: tuple[object, ...],
    *,
    actor: Actor,
    now: datetime,
    reason: str,
    version: str | None = None,
) -> Outcome:
    """Withdraws one plan or one row of a series, as a numbered change. `row` has its key columns."""

    def read_master() -> Master:
        _own_row(kind, row, actor, master := Master(latest_number()))
        return master

    with locked_after(read_master) as read:
        master = read.at(latest_number())
        refuse_if_unconfirmed(confirmation := _own_row(kind, row, actor, master).confirmation, version)
        outcome = withdraw_series(SERIES.get(kind), row, actor=actor, now=now, reason=reason, master=master)
        return _finished(outcome, confirmation, now)


class _CheckedWithdrawal:
    """The withdrawal of an import with its slow part done: its checks, and finding what rests on it."""

    def __init__(self, number: int, actor: Actor, version: str | None = None) -> None:
        as_of, self._shown = latest_number(), shown_import(number)
        refuse_if_changed(self._shown, version)
        self.edits = check_withdrawal(number, as_of, actor=actor, catalogue=CATALOGUE)
        self._sent, self._resting = import_dependants(number, as_of, self.edits.rows, actor.areas)

    def confirmation(self, as_of: int | None = None) -> Confirmation:
        return Confirmation(self._shown, [*self._sent, *self._resting.listed(as_of)])


def check_import(number: int, *, actor: Actor) -> Confirmation:
    """Returns what rests on an import. Raises Refused if `withdraw_import` would."""
    return _CheckedWithdrawal(number, actor).confirmation()


def withdraw_import(
    number: int, *, actor: Actor, now: datetime, reason: str, version: str | None = None
) -> Outcome:
    """Withdraws the import with this change number, as a numbered change."""
    with locked_after(lambda: _CheckedWithdrawal(number, actor, version)) as checked:
        refuse_if_unconfirmed(confirmation := checked.confirmation(latest_number()), version)
        outcome = withdraw_change(
            number, actor=actor, now=now, reason=reason, catalogue=CATALOGUE, checked=checked.edits
        )
        return _finished(outcome, confirmation, now)
