"""Saving and discarding drafts. A save never replaces work that its user has not seen.

Drafts leave no audit entry: clerks read the audit trail, and must learn nothing of a plan before it is sent.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from secrets import token_hex
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.jobs.kinds import periodic_task
from portal.models import User
from portal.models.drafts import Draft, PlanUpload
from portal.queries.periods import days_of_period
from portal.queries.plans.days import PlanDay, find_plan_day
from portal.queries.plans.edits import fix_mismatch
from portal.queries.plans.rosters import fit_to_roster
from portal.workflows.plans.previews import preview_files
from settlement.calc.plan_edits import kept_in_balance
from settlement.calc.plans import Plan
from settlement.file_store import StoredFile
from settlement.formats.storage.blocks import pack
from settlement.operations.plans import lock_senders
from settlement.problems import Conflicting, Refused
from settlement.queries.changes import latest_number
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import PlanKey
from settlement.vocabulary import japan_date

DAY_CLOSED = gettext_noop("Every slot of this day is past gate closure.")
NO_AUTOMATIC_FIX = gettext_noop("Only you know which trade is wrong. Submit a corrected plan.")
MAX_LINES = 20_000  # In a plan that the editor or a program sends as JSON.
MAX_REPEAT_DAYS = 62
RETENTION = timedelta(days=6)  # Shorter than the file store keeps files that were never submitted.


class Conflict(Exception):
    """Someone else has saved or submitted the plan since the given stamp. `current` is the day as it is."""

    def __init__(self, current: PlanDay) -> None:
        super().__init__(current.stamp)
        self.current = current


class NoAutomaticFix(Conflicting):
    """A plan's sales differ from its purchases, and either could be wrong."""


class DraftBatch(NamedTuple):
    drafts: list[Draft]
    skipped: list[PlanKey]  # Closed, not the user's, already in force, or with a draft that must not be lost.
    was_trimmed: bool = False  # Files changed closed slots, where the drafts keep the figures in force.


def _lock(plan_day: PlanDay, stamp: str) -> PlanDay:
    """Takes the party's lock, and returns the day read afresh. Raises Conflict if its stamp has changed."""
    if not plan_day.is_own:
        raise Refused.because(
            gettext_noop("You hold no contract with this code on %(date)s."), date=plan_day.date
        )
    lock_senders([plan_day.contract.party])
    current = replace(plan_day, master=PartialMaster(latest_number(), [plan_day.code]))
    if current.stamp != stamp:
        raise Conflict(current)
    return current


@transaction.atomic
def save_draft(plan_day: PlanDay, plan: Plan, *, stamp: str) -> PlanDay:
    """Saves a plan as the day's draft, and returns the day as it then is.

    `stamp` is that of the state which the plan was made from. Closed slots keep what is in force. A draft
    need not be fit to submit, and one that equals the plan in force is deleted.
    """
    current = _lock(plan_day, stamp)
    if current.deadline is None:
        raise Refused.because(DAY_CLOSED)
    plan = current.with_closed_slots(plan)
    draft = current.draft or Draft(
        party=current.contract.party, contract=current.code, date=current.date, base=current.version_number
    )
    if plan.same_as(current.in_force):
        Draft.objects.filter(pk=draft.pk).delete()
    elif not (draft.pk and plan.same_as(draft.plan)):
        draft.block, draft.stamp = pack(plan.labels, plan.figures), token_hex(16)
        draft.user, draft.saved_at = current.user, current.now
        draft.save()
    return replace(current)  # A copy has none of the cached parts.


@transaction.atomic
def discard_draft(plan_day: PlanDay, *, stamp: str) -> None:
    if draft := _lock(plan_day, stamp).draft:
        draft.delete()


def draft_fix(
    plan_day: PlanDay, *, item: str, counterparty: str, stamp: str, keep_balance: bool = False
) -> PlanDay:
    """Fixes one mismatch on top of what the draft holds. Without a counterparty, it is the total's.

    With `keep_balance`, generation, demand or suppression moves with the trade.
    """
    if not counterparty and item != plan_day.contract.kind:
        raise NoAutomaticFix.because(NO_AUTOMATIC_FIX)
    if plan_day.deadline is None:
        raise Refused.because(DAY_CLOSED)
    plan = fix_mismatch(plan_day, plan_day.working, item, counterparty)
    if keep_balance:
        plan = kept_in_balance(plan_day.working, plan, plan_day.contract.kind, plan_day.first_slot)
    return save_draft(plan_day, plan, stamp=stamp)


def _draft_many(plans: Iterable[tuple[PlanKey, PlanDay | None, Plan]]) -> DraftBatch:
    """Makes a draft for each day that has none, each in its own transaction to keep the lock short."""
    batch = DraftBatch([], [])
    for key, plan_day, plan in plans:
        draft = None
        if plan_day and plan_day.is_own and plan_day.deadline and not plan_day.draft:
            with suppress(Conflict):
                draft = save_draft(plan_day, plan, stamp=plan_day.stamp).draft
        if draft:
            batch.drafts.append(draft)
        else:
            batch.skipped.append(key)
    return batch


def repeat_plan(source: PlanDay, first: date, last: date) -> DraftBatch:
    """Copies a day's draft, or else its plan, to drafts for other days. Raises InvalidPeriod.

    Each copy has its own day's plants and sites.
    """

    def copy_to(day: date) -> tuple[PlanKey, PlanDay | None, Plan]:
        target = find_plan_day(source.user, source.code, day, source.now)
        plan = fit_to_roster(source.working, target.roster)[0] if target else source.working
        return (source.code, day), target, plan

    days = days_of_period(first, last, max_days=MAX_REPEAT_DAYS)
    return _draft_many(copy_to(day) for day in days if day != source.date)


def draft_files(user: User, files: Sequence[StoredFile], *, now: datetime) -> DraftBatch:
    """Makes drafts of the plans in files. Refuses any problem but a change to a closed slot."""
    preview = preview_files(user, files, now=now)
    if preview.problems and not preview.only_closed_slots:
        raise Refused(preview.problems)
    batch = _draft_many(
        (proposal.key, find_plan_day(user, *proposal.key, now), proposal.plan)
        for proposal in preview.proposals
        if proposal.plan
    )
    return batch._replace(was_trimmed=bool(preview.problems))


def keep_upload(user: User, files: Sequence[StoredFile], *, now: datetime) -> PlanUpload:
    """Keeps files of plans between their preview and their submission."""
    if not files:
        raise Refused.because(gettext_noop("Choose at least one file."))
    return PlanUpload.objects.create(user=user, files=files, uploaded_at=now)


@periodic_task(every_seconds=3600, deletes=True)
def discard_old_drafts(now: datetime) -> None:
    Draft.objects.filter(date__lt=japan_date(now - RETENTION)).delete()
    PlanUpload.objects.filter(uploaded_at__lt=now - RETENTION).delete()
