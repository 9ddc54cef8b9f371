"""Submitting plans for any number of contracts and days: all of them, or none.

`now` is the moment of receipt, which is also the plans' place among others for the same day.
`seen` is the `as_of` of the preview or plan that the sender looked at.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from portal.access import viewer_of, visible
from portal.models import User
from portal.models.drafts import Draft
from portal.queries.files.profiles import NO_REPLIES, Replies
from portal.queries.files.unclear import telling_questions
from portal.queries.plans.days import find_plan_day
from portal.queries.plans.shown import shown_working
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.fit.notices import close_taken_up, open_fit_notices
from portal.workflows.guards.request_keys import RequestKey
from portal.workflows.guards.stale import changes_in
from portal.workflows.plans.previews import NO_LINES, NO_PLANS, read_into, staff_import
from settlement.calc.plans import Plan
from settlement.file_store import StoredFile
from settlement.models import Change
from settlement.operations.importing import Import
from settlement.operations.plan_revisions import LEFT_OUT
from settlement.operations.plans import ARRIVED_LATER, as_records, lock_senders
from settlement.problems import Problem, Problems, Refused
from settlement.queries.changes import made_by_request
from settlement.queries.plan_history import PlanKey, histories_of, latest

OVERTAKEN = gettext_noop(
    "%(sender)s has submitted another plan for %(contract)s on %(date)s meanwhile. "
    "Look at what yours would now change, and submit it again."
)
DRAFT_CHANGED = gettext_noop(
    "A draft was changed, submitted or discarded after this preview. Look at it again before you submit."
)


class SubmissionResult(NamedTuple):
    record: Change  # There is one even if every plan was in force already.
    notes: Sequence[Problem] = ()
    is_repeat: bool = False  # An earlier request with the same key made the change.

    @property
    def change(self) -> Change | None:
        """Returns the change whose number is the receipt's, or None if every plan was in force already."""
        return None if self.record.is_unchanged else self.record

    @property
    def not_in_force(self) -> list[Problem]:
        """Returns the notes of the days on which another plan stands, and not the one that was sent."""
        return [note for note in self.notes if note.message in (ARRIVED_LATER, LEFT_OUT)]


def _refuse_unseen(days: Collection[PlanKey], change: Change, seen: int) -> None:
    """Refuses plans for a day whose latest plan their sender has not seen."""
    problems = Problems()
    for (code, day), history in histories_of(days).items():
        # A repeat that has only now become a version has the figures that the sender saw.
        other = latest(
            [version for version in history if change.number not in (version.number, version.since)]
        )
        if other and other.number > seen:
            problems.add(OVERTAKEN, sender=other.sender, contract=code, date=day)
    problems.refuse_if_any()


@transaction.atomic
def _submit(
    user: User, get_import: Callable[[], Import], seen: int | None, key: RequestKey | None
) -> SubmissionResult:
    """Stores every submission. `get_import` is called under the senders' lock, and not for a repeat."""
    lock_senders(viewer_of(user).staff_of)  # The second of two clicks waits here for the first.
    name = f"plans:{user.pk}:{key.name}" if key else None
    if key and name and (earlier := made_by_request(name)):
        key.hold_to(earlier.request_digest)
        return SubmissionResult(earlier, is_repeat=True)
    importing = get_import().in_order_of_arrival(timezone.now).over_revisions(seen is not None)
    checked = importing.check()
    days = [(draft.contract.contract, draft.date) for draft in importing.plans.all()]
    answered = open_fit_notices(days)
    # From the end of `commit` on, every other change waits for this transaction. Add no statement lightly.
    digest = key.content_digest if key else ""
    outcome = importing.commit(request_key=name, request_digest=digest, checked=checked, savepoint=False)
    if outcome.record is None:
        raise Refused([*(note for note in outcome.notes if note.message == LEFT_OUT), Problem.of(NO_PLANS)])
    if outcome.change and seen is not None:
        _refuse_unseen(days, outcome.change, seen)
    queue_correction(outcome.change, now=importing.now, is_first=True)
    close_taken_up(answered, now=importing.now)
    return SubmissionResult(outcome.record, outcome.notes)


def _import_of(user: User, plans: Mapping[PlanKey, Plan], now: datetime) -> Import:
    if not all(plan.labels for plan in plans.values()):
        raise Refused.because(NO_LINES)
    return staff_import(user, now).add_records(as_records(*key, plan) for key, plan in plans.items())


class ReadFiles:
    """A sender's files, read once for both their questions and their submission."""

    def __init__(self, user: User, files: Sequence[StoredFile], *, now: datetime, replies: Replies) -> None:
        self._user, self._importing = user, staff_import(user, now)
        self.readings = self._importing.readings
        self._refusal: Refused | None = None
        try:
            read_into(self._importing, files, replies)
        except Refused as refused:
            self._refusal = refused

    def submit(
        self, *, seen: int | None, key: RequestKey | None, is_previewed: bool = False
    ) -> SubmissionResult:
        """With `is_previewed`, the notes lack the doubts about the figures, which the sender has seen."""
        importing = self._importing.without_doubts() if is_previewed else self._importing
        with telling_questions(self.readings):
            if self._refusal:
                raise self._refusal
            return _submit(self._user, lambda: importing, seen, key)


def submit_files(
    user: User,
    files: Sequence[StoredFile],
    *,
    now: datetime,
    seen: int | None = None,
    key: RequestKey | None = None,
    replies: Replies = NO_REPLIES,
) -> SubmissionResult:
    """Submits the plans in these files, which are read before the lock is taken."""
    return ReadFiles(user, files, now=now, replies=replies).submit(seen=seen, key=key)


def submit_plans(
    user: User,
    plans: Mapping[PlanKey, Plan],
    *,
    now: datetime,
    seen: int | None = None,
    key: RequestKey | None = None,
) -> SubmissionResult:
    """Submits plans that are given by contract and day."""
    importing = _import_of(user, plans, now)
    return _submit(user, lambda: importing, seen, key)


@transaction.atomic
def submit_drafts(
    user: User,
    stamps: Collection[str],
    *,
    now: datetime,
    seen: int | None = None,
    key: RequestKey | None = None,
    days: Collection[PlanKey] = (),
) -> SubmissionResult:
    """Submits the drafts with these stamps, and deletes them. Refuses all if any stamp is not current.

    If `days` says which drafts were meant, the refusal says what has become of each that changed.
    """
    # A stamp is hexadecimal. Other text matches no draft, and a database may not take it at all.
    drafts = visible(user, Draft).filter(stamp__in=[stamp for stamp in stamps if stamp.isalnum()])

    def get_import() -> Import:
        plans = {(draft.contract, draft.date): draft.plan for draft in drafts}
        if len(plans) != len(set(stamps)):
            problems = [Problem.of(DRAFT_CHANGED)]
            for plan_day in (find_plan_day(user, *day, now) for day in days if day not in plans):
                problems += changes_in(shown_working(plan_day), "") if plan_day and plan_day.is_own else ()
            raise Refused(problems)
        return _import_of(user, plans, now)

    result = _submit(user, get_import, seen, key)
    if not result.is_repeat:
        drafts.delete()
    return result
