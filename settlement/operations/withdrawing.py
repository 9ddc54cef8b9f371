"""Taking back an import, or one row of a series. Either is a new change: earlier runs keep the old."""

from collections import defaultdict
from datetime import date, datetime

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.calc.arrays import SLOTS
from settlement.calc.plans import Plan
from settlement.formats.layouts import PLANS
from settlement.formats.storage.blocks import pack
from settlement.models import Change, PlanVersion
from settlement.models.changes import ChangeKind
from settlement.operations import changes, unknown_points
from settlement.operations.catalogue import Catalogue
from settlement.operations.drafts import new_drafts
from settlement.operations.laying import blocks_of
from settlement.operations.master import OUTSIDE_AREAS, MasterEdits, check_edits, write_edits
from settlement.operations.master_repeats import Survivors
from settlement.operations.plan_repeats import restate_plans
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE, Problem, Problems, Refused
from settlement.queries.heirs import heirs_of
from settlement.queries.master import Master
from settlement.queries.plans import submissions
from settlement.queries.series import Partition
from settlement.queries.series_kinds import BadRow, SeriesKind, valid_contract

NOTHING_THERE = gettext_noop("There is nothing in force to withdraw.")
SENT_AGAIN = gettext_noop("Later changes sent some of the same data, and theirs still counts: %(changes)s.")
ONLY_REPEATED = gettext_noop(
    "What this import only repeated stays in force, unless the earlier import of it is withdrawn too."
)
WITHDRAWABLE = (ChangeKind.IMPORT, ChangeKind.SUBMISSION)


def _undoing(target: Change, catalogue: Catalogue) -> MasterEdits:
    """Returns the edits that undo a change. Even an equal row is swapped, to go with the right import."""
    edits = MasterEdits()
    for model in catalogue.master_models:
        survivors = Survivors(model, target)
        rows = model.in_force().filter(change=target).select_related("replaces__change")
        for row in rows:
            edits.rows.setdefault(model, {})[row.key] = survivors.last_of(row)
            edits.replaced[model, row.key] = row
    return edits


def _checked_undoing(target: Change, as_of: int, actor: Actor, catalogue: Catalogue) -> MasterEdits:
    edits, problems = _undoing(target, catalogue), Problems()
    if edits:
        before, after = Master(as_of), Master(as_of, edits.rows, without=target.number or 0)
        check_edits(edits, before=before, after=after, actor=actor, catalogue=catalogue, problems=problems)
        problems.refuse_if_any()
    return edits


def _withdrawable(number: int, actor: Actor) -> Change:
    target = Change.objects.filter(number=number, withdrawn_in=None, kind__in=WITHDRAWABLE).first()
    if target is None:
        raise Refused.because(NOTHING_THERE)
    outside = set(target.sender_areas.split()) - actor.areas
    if actor.is_participant or outside:
        raise Refused.because(OUTSIDE_AREAS, area=", ".join(sorted(outside)))
    return target


def check_withdrawal(number: int, as_of: int, *, actor: Actor, catalogue: Catalogue) -> MasterEdits:
    """Returns what `withdraw_change` would do to master data, or raises Refused if it would."""
    return _checked_undoing(_withdrawable(number, actor), as_of, actor, catalogue)


def _restate_series(target: Change, number: int, catalogue: Catalogue) -> None:
    drafts = new_drafts(catalogue)
    plan_days: dict[int, list[tuple[str, date]]] = defaultdict(list)
    for kind, name, day in sorted(changes.partitions_of(Q(change=target))):
        for restated in drafts[kind].restate(target, number, name, day):
            plan_days[restated] += [(area, day) for area, text in target.plan_days if text == day.isoformat()]
    changes.add_plan_days(plan_days)


@transaction.atomic
def withdraw_change(
    number: int,
    *,
    actor: Actor,
    now: datetime,
    reason: str,
    catalogue: Catalogue,
    checked: MasterEdits | None = None,
) -> Outcome:
    """Withdraws a change, which leaves in force what would have been had it never come.

    `checked` is what `check_withdrawal` returned, if nothing but plans can have been stored since.
    """
    change = changes.begin_change(kind=ChangeKind.WITHDRAWAL, actor=actor, now=now, reason=reason)
    with changes.publishing(change) as new_number:
        target = _withdrawable(number, actor)
        edits = _checked_undoing(target, new_number - 1, actor, catalogue) if checked is None else checked
        target.withdrawn_in = new_number
        target.save(update_fields=["withdrawn_in"])
        write_edits(edits, change, new_number)
        restate_plans(target.plans.values_list("contract", "date"), new_number)
        _restate_series(target, new_number, catalogue)

        outcome = Outcome.recalled(target)
        if any(count.unchanged for count in outcome.counts.values()):
            outcome.note(ONLY_REPEATED, NOWHERE)
        for count in outcome.counts.values():
            count.withdrawn = count.unchanged if target.is_unchanged else count.added + count.replaced
            count.added = count.replaced = count.unchanged = 0
        outcome.plan_days = {(area, date.fromisoformat(day)) for area, day in target.plan_days}
        if heirs := heirs_of(target, catalogue.master_models):
            outcome.note(SENT_AGAIN, NOWHERE, changes=", ".join(f"#{heir}" for heir in heirs))
        for kind in catalogue.event_kinds:
            if kind.layout.name in outcome.counts:
                kind.withdraw(target, change, actor, outcome)
        for follow in catalogue.master_followers:
            follow(change, edits, outcome)
        outcome.record_on(change)
    unknown_points.after_change(new_number, edits, sender=target)
    return outcome


@transaction.atomic
def withdraw_series(
    kind: SeriesKind | None,
    row: tuple[object, ...],
    *,
    actor: Actor,
    now: datetime,
    reason: str,
    master: Master | None = None,
) -> Outcome:
    """Leave one series as if it had never been sent. Without `kind`, `row` is a plan's contract and date.

    A caller that holds the numbering lock may give the `master` data in force.
    """
    change = changes.begin_change(kind=ChangeKind.WITHDRAWAL, actor=actor, now=now, reason=reason)
    outcome = Outcome()
    with changes.publishing(change) as number:
        master = master or Master(number - 1)
        try:
            if kind is None:
                _withdraw_plan(change, master, outcome, *row)  # type: ignore[arg-type]
            else:
                _withdraw_row(change, master, outcome, kind, row)
        except BadRow as bad:
            raise Refused([Problem.of(bad.message, NOWHERE, bad.column, bad.value, **bad.params)]) from bad
        if actor.areas.isdisjoint(outcome.areas):
            raise Refused.because(OUTSIDE_AREAS, area=", ".join(sorted(outcome.areas)))
        outcome.of(kind.layout if kind else PLANS).withdrawn += 1
        outcome.record_on(change)
    return outcome


def _withdraw_plan(change: Change, master: Master, outcome: Outcome, contract: str, day: date) -> None:
    outcome.touch([valid_contract(master, "contract", contract, day).area], day)
    if not any(plan.labels for plan, _ in submissions([contract], day, master.as_of).get(contract, ())):
        raise Refused.because(NOTHING_THERE)
    block = pack([], Plan.of([]).figures)
    PlanVersion.objects.create(change=change, contract=contract, date=day, first_slot=0, lines=0, block=block)


def _withdraw_row(
    change: Change, master: Master, outcome: Outcome, kind: SeriesKind, row: tuple[object, ...]
) -> None:
    name, day, key, areas = kind.location_of(master, row)
    partition = Partition(kind.layout, name, day, master.as_of)
    if not partition.read_with_changes({key: 0})[1].any():
        raise Refused.because(NOTHING_THERE)
    for block in blocks_of([key], np.full((1, SLOTS), partition.blank, dtype=np.int64)):
        block.change, block.kind, block.shelf, block.date = change, kind.layout.name, name, day
        block.save()
    outcome.touch(areas, day if kind.corrects_plans else None)
