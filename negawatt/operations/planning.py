"""From one group's event and its baseline to the plan that is submitted."""

from collections.abc import Callable
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from negawatt.calc.planning import NewEvent, add_event
from negawatt.event_requests import EventRequest, UnusedBaselines
from negawatt.operations.event_plans import (
    as_import,
    buyer_of,
    locked_master,
    mark_provisional,
    release_groups,
)
from negawatt.operations.plan_checks import NOT_A_MEMBER
from negawatt.queries.baselines import NO_SITES
from negawatt.queries.event_baselines import EventBaseline, Former, event_baselines, told_once
from negawatt.queries.group_drafts import NOTHING_TO_CALL_OFF, DraftedEvent
from negawatt.queries.groups import group_on
from negawatt.queries.planning_days import PlanningDay, hours_text, refuse_closed
from negawatt.vocabulary import BaselineMethod
from settlement.actors import Actor
from settlement.calc.arrays import zeros
from settlement.operations.catalogue import Catalogue
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE, Conflicting, Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

NOT_THERE = gettext_noop("Group %(group)s has no event on %(date)s, %(hours)s, so there is none to change.")


def check_event(request: EventRequest, *, actor: Actor, now: datetime, catalogue: Catalogue) -> DraftedEvent:
    """Returns what `submit_event` would submit, or raises Refused as it would. Stores nothing."""
    draft = _draft_plan(Master(latest_number()), request, actor, now)
    as_import(draft.day, draft.former_day, actor=actor, now=now, catalogue=catalogue).check()
    return draft


@transaction.atomic
def submit_event(
    request: EventRequest,
    *,
    actor: Actor,
    now: datetime,
    catalogue: Catalogue,
    check: Callable[[DraftedEvent], None] = lambda draft: None,
) -> tuple[Outcome, DraftedEvent]:
    """Puts an event into its contract's plan for the day, and submits that plan unless `check` refuses it."""
    draft = _draft_plan(locked_master(actor), request, actor, now)
    check(draft)
    outcome = as_import(draft.day, draft.former_day, actor=actor, now=now, catalogue=catalogue).commit()
    _leave_portfolio(draft)
    release_groups(draft.day, draft.former_day)
    if draft.baseline:
        mark_provisional(draft.day, {request.group: draft.baseline}, request.slots, draft.slots)
    if draft.calls_off_nothing:
        outcome.note(NOTHING_TO_CALL_OFF, NOWHERE)
    return outcome, draft


def _draft_plan(master: Master, request: EventRequest, actor: Actor, now: datetime) -> DraftedEvent:
    """Returns the contract's plan in force, with the event put in and the one that it changes taken out."""
    code, former, group = request.group, request.replaces, group_on(master, request.group, request.date)
    contract = master.contract_on(group.contract, request.date) if group else None
    if group is None or contract is None or contract.party not in actor.parties:
        message = gettext_noop("You have no group %(group)s on %(date)s.")
        raise Refused.because(message, group=code, date=request.date)
    request = request._replace(baseline_method=request.baseline_method or group.baseline_method)
    if request.baselines and request.baseline_method != BaselineMethod.SUBMITTED:
        message = gettext_noop("Choose your own baseline as the method, or clear these figures.")
        raise UnusedBaselines.because(message)
    day = former_day = PlanningDay.held_by(actor, master, group.contract, request.date, now)
    if former and former.date != day.date:
        former_day = PlanningDay.held_by(actor, master, group.contract, former.date, now)
    if former and not former_day.suppressing([code], former.slots):
        raise Conflicting.because(NOT_THERE, group=code, date=former.date, hours=hours_text(former.slots))
    if (
        former and not request.kwh
    ):  # It is the event that is called off, wherever the form would have moved it.
        day, request = former_day, request._replace(date=former.date, slots=former.slots)
    refuse_closed(day, request.slots, former_day, former)
    slots, buyer = day.open_part(request.slots), buyer_of(day, request.buyer, request.kwh)
    if not day.sites[code] and (request.kwh or not day.suppressing([code], slots)):
        raise Refused.because(NO_SITES, group=code, date=day.date)

    baseline = (
        _baseline(day, request, former and Former(former_day, former.slots))
        if request.kwh and slots
        else None
    )
    figures = baseline.kwh if baseline else zeros(len(day.sites[code]))
    given_up = former_day.open_part(former.slots) if former else range(0)
    draft = DraftedEvent(request, day, former_day, baseline)
    sold_to = next((event.buyer for event in draft.portfolio_events), "")
    if former_day is not day:
        call_off = NewEvent(code, given_up, 0, zeros(0), buyer_of(former_day, "", 0), former_buyer=sold_to)
        add_event(former_day.plan, call_off, **former_day.surroundings)
        given_up, sold_to = range(0), ""
    if not (draft.calls_off_nothing and day.before.kwh):  # A day without a plan still gets its idle zeros.
        event = NewEvent(code, slots, request.kwh, figures, buyer, request.priority, given_up, sold_to)
        add_event(day.plan, event, **day.surroundings)
    return draft


def _leave_portfolio(draft: DraftedEvent) -> None:
    """With other hours or another buyer than its portfolio's event, the group has an event of its own."""
    request = draft.request
    for event in draft.portfolio_events if request.kwh else ():
        is_within = event.date == request.date and set(request.slots).issubset(event.slots)
        if not is_within or (draft.day.is_traded and event.buyer != request.buyer):
            event.groups.remove(request.group)
            event.save(update_fields=["groups"])


def _baseline(day: PlanningDay, request: EventRequest, former: Former | None) -> EventBaseline:
    code, method = request.group, request.baseline_method
    baseline = event_baselines(day, {code: method}, request.slots, request.baselines, former)[code]
    strangers = {
        site: Problem.of(NOT_A_MEMBER, NOWHERE, "", site, group=code, date=day.date)
        for site in sorted(request.baselines.keys() - set(baseline.sites))
    }
    if problems := list(told_once(strangers | baseline.problems)):
        raise Refused(problems)
    return baseline
