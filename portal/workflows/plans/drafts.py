"""Keeping drafts. Nobody's save replaces work that they have not seen."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from secrets import token_hex
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.jobs.kinds import periodic_task
from portal.models.drafts import Draft, PlanUpload
from portal.queries.plans.rosters import fitted
from portal.queries.plans.sheets import PlanDay, plan_day
from settlement.calc.plans import Plan
from settlement.formats.storage.blocks import pack
from settlement.operations.plans import lock_senders
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import PlanKey
from settlement.vocabulary import japan_date

DAY_CLOSED = gettext_noop("Every slot of this day is past gate closure.")
# Shorter than the file store keeps files that were never submitted.
KEEP = timedelta(days=6)


class Conflict(Exception):
    """Someone else got there first. `current` is what they left."""

    def __init__(self, current: PlanDay) -> None:
        super().__init__(current.stamp)
        self.current = current


def _read_again(sheet: PlanDay) -> PlanDay:
    return replace(sheet, master=PartialMaster(latest_number(), [sheet.code]))


def _locked(sheet: PlanDay, stamp: str) -> PlanDay:
    if not sheet.is_own:
        raise Refused.because(
            gettext_noop("You hold no contract with this code on %(date)s."), date=sheet.date
        )
    lock_senders([sheet.contract.party])
    if (current := _read_again(sheet)).stamp != stamp:
        raise Conflict(current)
    return current


@transaction.atomic
def save_draft(sheet: PlanDay, plan: Plan, *, stamp: str) -> PlanDay:
    """`stamp` is that of the state which the plan was made from. Closed slots keep what is in force.

    A draft need not be fit to submit. One that equals the plan in force is dropped.
    """
    current = _locked(sheet, stamp)
    if current.deadline is None:
        raise Refused.because(DAY_CLOSED)
    plan = current.with_closed_slots(plan)
    draft = current.draft or Draft(
        party=sheet.contract.party, contract=sheet.code, date=sheet.date, base=current.version_number
    )
    if plan.same_as(current.in_force):
        Draft.objects.filter(pk=draft.pk).delete()
    elif not (draft.pk and plan.same_as(draft.plan)):
        draft.block, draft.stamp = pack(plan.labels, plan.figures), token_hex(16)
        draft.user, draft.saved_at = sheet.user, sheet.now
        draft.save()
    return replace(current)


@transaction.atomic
def discard_draft(sheet: PlanDay, *, stamp: str) -> None:
    if draft := _locked(sheet, stamp).draft:
        draft.delete()


class Drafted(NamedTuple):
    drafts: list[Draft]
    skipped: list[PlanKey]  # Closed, not the user's, already in force, or with a draft that must not be lost.


def draft_many(plans: Iterable[tuple[PlanDay | None, PlanKey, Plan]]) -> Drafted:
    """Makes a draft for each day that has none."""
    done = Drafted([], [])
    for sheet, key, plan in plans:
        draft = None
        if sheet and sheet.is_own and sheet.deadline and not sheet.draft:
            with suppress(Conflict):
                draft = save_draft(sheet, plan, stamp=sheet.stamp).draft
        if draft:
            done.drafts.append(draft)
        else:
            done.skipped.append(key)
    return done


def repeat_plan(source: PlanDay, days: Iterable[date]) -> Drafted:
    """Drafts of one day's plan for other days, each with that day's own plants and sites."""
    sheets = (
        (plan_day(source.user, source.code, day, source.now), day) for day in days if day != source.date
    )
    plan = source.working
    return draft_many(
        (sheet, (source.code, day), fitted(plan, sheet.roster)[0] if sheet else plan) for sheet, day in sheets
    )


@periodic_task(every_seconds=3600)
def discard_old_drafts(now: datetime) -> None:
    Draft.objects.filter(date__lt=japan_date(now - KEEP)).delete()
    PlanUpload.objects.filter(uploaded_at__lt=now - KEEP).delete()
