"""Saving and discarding drafts. A save never replaces work that its user has not seen.

Drafts leave no audit entry: clerks read the audit trail, and must learn nothing of a plan before it is sent.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from secrets import token_hex

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.access import viewer_of
from portal.jobs.kinds import periodic_task
from portal.models import User
from portal.models.drafts import Draft, PlanUpload
from portal.queries.desk.mismatches import mismatch_records
from portal.queries.desk.shown_mismatches import shown_figures, with_editor
from portal.queries.files.profiles import NO_REPLIES, Replies
from portal.queries.plans.days import PlanDay
from portal.queries.plans.edits import (
    DEMAND_STAYS,
    close_gap,
    combine_with_in_force,
    fix_mismatch,
    other_figure,
)
from portal.queries.plans.line_forecasts import PlanForecast, shown_forecast
from portal.queries.plans.shown import shown_other_figure, shown_working
from portal.workflows.guards.stale import Stale, changes_in, refuse_if_stale
from settlement.calc.plan_edits import kept_in_balance
from settlement.calc.plans import Plan
from settlement.file_store import StoredFile
from settlement.formats.storage.blocks import pack
from settlement.models import Mismatch
from settlement.operations.plans import lock_senders
from settlement.problems import Conflicting, Refused
from settlement.queries.changes import latest_number
from settlement.queries.partial_master import PartialMaster
from settlement.vocabulary import japan_date

DAY_CLOSED = gettext_noop("Every slot of this day is past gate closure.")
NO_AUTOMATIC_FIX = gettext_noop("Only you know which trade is wrong. Submit a corrected plan.")
MAX_LINES = 20_000  # In a plan that the editor or a program sends as JSON.
RETENTION = timedelta(days=6)  # Shorter than the file store keeps files that were never submitted.


class Conflict(Stale):
    """Someone else has saved or submitted the plan since the given stamp. `current` is the day as it is."""

    def __init__(self, current: PlanDay) -> None:
        super().__init__(changes_in(shown_working(current), ""))
        self.current = current


class NoAutomaticFix(Conflicting):
    """A plan's sales differ from its purchases, and either could be wrong."""


class DemandStays(Refused):
    """A demand plan does not add up, and a trade is what mends that."""


def lock_day(plan_day: PlanDay, stamp: str) -> PlanDay:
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


def _lock_open_day(plan_day: PlanDay, stamp: str) -> PlanDay:
    current = lock_day(plan_day, stamp)
    if current.deadline is None:
        raise Refused.because(DAY_CLOSED)
    return current


@transaction.atomic
def save_draft(plan_day: PlanDay, plan: Plan, *, stamp: str, base: int | None = None) -> PlanDay:
    """Saves a plan as the day's draft, and returns the day as it then is.

    `stamp` is that of the state which the plan was made from. Closed slots keep what is in force. A draft
    need not be fit to submit, and one that equals the plan in force is deleted. `base` is the change
    whose plan the draft takes account of, if that is not the one that it began from.
    """
    current = lock_day(plan_day, stamp)
    if not current.is_editable:
        raise Refused.because(DAY_CLOSED)
    plan = current.with_closed_slots(plan)
    draft = current.draft or Draft(
        party=current.contract.party, contract=current.code, date=current.date, base=current.version_number
    )
    draft.base = draft.base if base is None else base
    if plan.same_as(current.in_force):
        Draft.objects.filter(pk=draft.pk).delete()
    elif not (draft.pk and plan.same_as(draft.plan)):
        draft.block, draft.stamp = pack(plan.labels, plan.figures), token_hex(16)
        draft.user, draft.saved_at = current.user, current.now
        draft.save()
    elif base is not None:
        draft.save(update_fields=["base"])
    return replace(current)  # A copy has none of the cached parts.


@transaction.atomic
def discard_draft(plan_day: PlanDay, *, stamp: str) -> bool:
    """Returns whether there was a draft."""
    draft = lock_day(plan_day, stamp).draft
    return bool(draft and draft.delete())


@transaction.atomic
def combine_draft(plan_day: PlanDay, *, stamp: str) -> PlanDay:
    """Takes into the draft what was submitted after it was begun. In a clash, the draft's figure stays."""
    current = lock_day(plan_day, stamp)
    plan = combine_with_in_force(current, current.working).plan
    return save_draft(current, plan, stamp=stamp, base=current.version_number)


@transaction.atomic
def draft_fix(
    plan_day: PlanDay,
    *,
    item: str,
    counterparty: str,
    stamp: str,
    keep_balance: bool = False,
    keep_demand: bool = False,
    version: str | None = None,
) -> PlanDay:
    """Fixes one mismatch on top of what the draft holds. Without a counterparty, it is the total's.

    With `keep_balance`, generation, demand or suppression moves with the trade. With `keep_demand`, which
    the pages ask for, demand never moves. `version` is that of the other side's figure.
    """
    is_kept = keep_demand and plan_day.is_demand
    if is_kept and not counterparty:
        raise DemandStays.because(DEMAND_STAYS)
    if not counterparty and item != plan_day.contract.kind:
        raise NoAutomaticFix.because(NO_AUTOMATIC_FIX)
    current = lock_day(plan_day, stamp)
    if not current.is_editable:
        raise Refused.because(DAY_CLOSED)
    if version and counterparty:
        other = other_figure(current, current.working, item, counterparty)
        refuse_if_stale(shown_other_figure(other, str(current)), version)
    plan = fix_mismatch(current, current.working, item, counterparty)
    if keep_balance and not is_kept:
        plan = kept_in_balance(
            current.working,
            plan,
            current.contract.kind,
            current.first_slot,
            current.fit_lines,
            current.forecast_lines,
        )
    return save_draft(current, plan, stamp=stamp)


@transaction.atomic
def draft_closing_trade(
    plan_day: PlanDay, counterparty: str, *, stamp: str, whole_lots: bool = False
) -> PlanDay:
    """Puts the trade that closes a demand plan's gap into the draft. Nothing is traded or submitted."""
    current = _lock_open_day(plan_day, stamp)
    plan = close_gap(current, current.working, counterparty, whole_lots=whole_lots)
    return current if plan.same_as(current.working) else save_draft(current, plan, stamp=stamp)


@transaction.atomic
def draft_forecast(plan_day: PlanDay, *, stamp: str, version: str | None = None) -> PlanDay:
    """Puts the computed forecast into the draft's demand lines. No trade moves, and nothing is submitted."""
    current = _lock_open_day(plan_day, stamp)
    forecast = PlanForecast(current, current.working)
    refuse_if_stale(shown_forecast(forecast), version)
    return save_draft(current, forecast.filled(), stamp=stamp)


@transaction.atomic
def take_figure(
    plan_day: PlanDay,
    mismatch: Mismatch,
    *,
    keep_balance: bool = False,
    keep_demand: bool = False,
    version: str | None = None,
) -> PlanDay:
    """Fixes a listed mismatch. `version` is the mismatch's, of which only its figures count."""
    if version:
        viewer = viewer_of(plan_day.user)
        (record,) = mismatch_records([mismatch], viewer, plan_day.now)
        shown = shown_figures(record)
        refuse_if_stale(with_editor(shown, record, version, viewer), version[: len(shown.version)])
    return draft_fix(
        plan_day,
        item=mismatch.item,
        counterparty=mismatch.counterparty,
        stamp=plan_day.stamp,
        keep_balance=keep_balance,
        keep_demand=keep_demand,
    )


def keep_upload(
    user: User, files: Sequence[StoredFile], *, now: datetime, replies: Replies = NO_REPLIES
) -> PlanUpload:
    """Keeps files of plans or forecasts, and how to read them, between their preview and their sending."""
    if not files:
        raise Refused.because(gettext_noop("Choose at least one file."))
    return PlanUpload.objects.create(user=user, files=files, replies=replies.as_json(), uploaded_at=now)


@periodic_task(every_seconds=3600, deletes=True)
def discard_old_drafts(now: datetime) -> None:
    old = Draft.objects.filter(date__lt=japan_date(now - RETENTION))
    old.filter(saved_at__lt=now - RETENTION).delete()  # A participant's portal has drafts of past days.
    PlanUpload.objects.filter(uploaded_at__lt=now - RETENTION).delete()
