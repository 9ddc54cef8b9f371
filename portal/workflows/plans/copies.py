"""Making drafts for many days at once, from one day's plan or from files."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from portal.access import visible
from portal.models import User
from portal.models.drafts import Draft
from portal.queries.files.profiles import NO_REPLIES, Replies
from portal.queries.files.unclear import telling_questions
from portal.queries.periods import days_of_period
from portal.queries.plans.days import PlanDay, find_plan_day
from portal.queries.plans.replacements import base_of_copy, replacement
from portal.queries.plans.rosters import fit_to_roster
from portal.queries.plans.shown import shown_in_force, shown_working
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.plans.drafts import Conflict, save_draft
from portal.workflows.plans.previews import Preview, preview_files
from settlement.calc.plans import Plan
from settlement.file_store import StoredFile
from settlement.formats.questions import Reading
from settlement.problems import Problem, Refused
from settlement.queries.plan_history import PlanKey

MAX_REPEAT_DAYS = 62


class Skip(models.TextChoices):
    NOT_YOURS = "not_yours", _("The contract is not yours on that day.")
    CLOSED = "closed", _("Every slot of this day is past gate closure.")
    HAS_DRAFT = "has_draft", _("The day has a draft already, which is kept.")
    IN_FORCE = "in_force", _("The open slots have these figures already.")


class DraftBatch(NamedTuple):
    drafts: list[Draft]
    skipped: dict[PlanKey, Skip]
    notes: Sequence[Problem] = ()
    was_trimmed: bool = False  # Files changed closed slots, where the drafts keep the figures in force.
    readings: Sequence[Reading] = ()

    @property
    def skipped_days(self) -> list[tuple[str, date, str]]:
        return [(*key, reason.value) for key, reason in self.skipped.items()]


class Copy(NamedTuple):
    key: PlanKey
    target: PlanDay | None
    plan: Plan
    base: int | None = None  # The change whose plan it was exported from, if it was.

    @property
    def obstacle(self) -> Skip | None:
        """Returns why no draft can be made, apart from a draft that is there."""
        if not (self.target and self.target.is_own):
            return Skip.NOT_YOURS
        if not self.target.is_editable:
            return Skip.CLOSED
        is_in_force = self.target.with_closed_slots(self.plan).same_as(self.target.in_force)
        return Skip.IN_FORCE if is_in_force else None


def _draft(copy: Copy, replace: Collection[str]) -> Draft | Skip:
    if obstacle := copy.obstacle:
        return obstacle
    target = copy.target
    assert target
    if target.draft and target.draft.stamp not in replace:
        return Skip.HAS_DRAFT
    base = base_of_copy(target.user, target.version) if copy.base is None else copy.base
    try:
        return save_draft(target, copy.plan, stamp=target.stamp, base=base).draft or Skip.IN_FORCE
    except Conflict as conflict:
        return _draft(copy._replace(target=conflict.current), replace)


def _draft_many(copies: Iterable[Copy], replace: Collection[str] = ()) -> DraftBatch:
    """Makes each draft in its own transaction, to keep the lock short."""
    batch = DraftBatch([], {})
    for copy in copies:
        if isinstance(result := _draft(copy, replace), Draft):
            batch.drafts.append(result)
        else:
            batch.skipped[copy.key] = result
    return batch


def repeat_plan(
    source: PlanDay, first: date, last: date, *, use_draft: bool = False, version: str | None = None
) -> DraftBatch:
    """Copies a day's plan in force, or with `use_draft` any draft of it, to drafts for other days.

    Each copy has its own day's plants and sites. `source` is read only once, so it is checked without a lock.
    """
    refuse_if_stale((shown_working if use_draft else shown_in_force)(source), version)
    if not (use_draft or source.in_force.labels):
        raise Refused.because(gettext_noop("There is no plan for %(date)s to copy."), date=source.date)
    plan = source.working if use_draft else source.in_force

    def copy_to(day: date) -> Copy:
        target = find_plan_day(source.user, source.code, day, source.now)
        return Copy((source.code, day), target, fit_to_roster(plan, target.roster)[0] if target else plan)

    days = days_of_period(first, last, max_days=MAX_REPEAT_DAYS)
    return _draft_many(copy_to(day) for day in days if day != source.date)


def _copies(user: User, preview: Preview, keys: Collection[PlanKey], now: datetime) -> Iterator[Copy]:
    for proposal in preview.proposals:
        if proposal.plan and (key := proposal.key) in keys:
            yield Copy(key, find_plan_day(user, *key, now), proposal.plan, preview.bases.get(key))


def _combined(copy: Copy) -> Copy:
    day = copy.target
    if day and copy.base and (replaced := replacement(day.version, day.in_force, copy.plan, copy.base)):
        return copy._replace(plan=replaced.combined.plan, base=day.version_number)
    return copy


def days_with_drafts(user: User, preview: Preview, *, now: datetime) -> list[PlanDay]:
    """Returns the days whose drafts would be lost if the previewed plans became drafts."""
    drafts = visible(user, Draft).filter(date__in={proposal.date for proposal in preview.proposals})
    copies = _copies(user, preview, set(drafts.values_list("contract", "date")), now)
    return [copy.target for copy in copies if copy.target and copy.target.draft and not copy.obstacle]


def draft_files(
    user: User,
    files: Sequence[StoredFile],
    *,
    now: datetime,
    replace: Collection[str] | None = None,
    combine: bool = False,
    replies: Replies = NO_REPLIES,
) -> DraftBatch:
    """Makes drafts of the plans in files. Refuses any problem but a change to a closed slot.

    `replace` has the stamps of the drafts that may be replaced, and any other raises Conflict. Without it,
    a day that has a draft is skipped. With `combine`, a draft takes in what has changed since its export.
    """
    preview = preview_files(user, files, now=now, replies=replies)
    if preview.problems and not preview.only_closed_slots:
        with telling_questions(preview.readings):
            raise Refused(preview.problems)
    if replace is not None:
        for plan_day in days_with_drafts(user, preview, now=now):
            if plan_day.stamp not in replace:
                raise Conflict(plan_day)
    keys = {proposal.key for proposal in preview.proposals}
    copies = _copies(user, preview, keys, now)
    batch = _draft_many(map(_combined, copies) if combine else copies, replace or ())
    return batch._replace(
        notes=[*preview.doubts, *preview.left_out],
        was_trimmed=bool(preview.problems),
        readings=preview.readings,
    )
