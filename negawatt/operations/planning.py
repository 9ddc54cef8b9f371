"""From a suppression event and its baseline to the plan that is submitted."""

from collections.abc import Callable
from copy import deepcopy
from datetime import date, datetime

import numpy as np
from django.db import transaction
from django.utils.translation import gettext_noop

from negawatt.calc.planning import DayPlan, LineKey, NewEvent, add_event
from negawatt.event_requests import EventRequest, UnusedBaselines
from negawatt.models import SuppressionGroup
from negawatt.operations.plan_checks import NOT_A_MEMBER
from negawatt.queries.baselines import NO_SITES, group_baseline
from negawatt.queries.groups import group_on, groups_on, sites_on
from negawatt.queries.plans import DraftedEvent, day_plans
from negawatt.vocabulary import BaselineMethod
from settlement.actors import Actor
from settlement.calc.arrays import SLOTS, Ints, zeros
from settlement.calc.plans import Item
from settlement.formats.layouts import PLANS
from settlement.formats.records import Records
from settlement.operations.catalogue import Catalogue
from settlement.operations.changes import lock_numbering
from settlement.operations.importing import Import
from settlement.operations.plans import lock_senders
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE, Problems, Refused
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import first_open_slot
from settlement.queries.master import Master


def plan_records(contract: str, day: date, plan: DayPlan) -> Records:
    rows = [(contract, day, Item(key.item).name.lower(), *key[1:], *plan.ranks[key]) for key in plan.kwh]
    return Records(PLANS, "", rows, values=np.stack(list(plan.kwh.values())))


def _as_import(draft: DraftedEvent, actor: Actor, now: datetime, catalogue: Catalogue) -> Import:
    records = plan_records(draft.contract, draft.request.date, draft.plan)
    return Import(actor=actor, now=now, catalogue=catalogue).add_records([records])


def check_event(request: EventRequest, *, actor: Actor, now: datetime, catalogue: Catalogue) -> DraftedEvent:
    """Returns what `submit_event` would submit, or raises Refused as it would. Stores nothing."""
    draft = _draft_plan(Master(latest_number()), request, actor, now)
    _as_import(draft, actor, now, catalogue).check()
    return draft


@transaction.atomic
def submit_event(
    request: EventRequest,
    *,
    actor: Actor,
    now: datetime,
    catalogue: Catalogue,
    check: Callable[[DraftedEvent], None] = lambda draft: None,
) -> Outcome:
    """Puts an event into its contract's plan for the day, and submits that plan unless `check` refuses it."""
    # Or a colleague's event or a clerk's import, sent at the same moment, would be left out of the plan.
    lock_senders(actor.parties)
    lock_numbering()
    draft = _draft_plan(Master(latest_number()), request, actor, now)
    check(draft)
    return _as_import(draft, actor, now, catalogue).commit()


def _draft_plan(master: Master, request: EventRequest, actor: Actor, now: datetime) -> DraftedEvent:
    """Returns the contract's plan in force, with the event put in."""
    day, group = request.date, group_on(master, request.group, request.date)
    contract = master.contract_on(group.contract, day) if group else None
    if group is None or contract is None or contract.party not in actor.parties:
        message = gettext_noop("You have no group %(group)s on %(date)s.")
        raise Refused.because(message, group=request.group, date=day)
    request = request._replace(baseline_method=request.baseline_method or group.baseline_method)
    if request.baselines and request.baseline_method != BaselineMethod.SUBMITTED:
        message = gettext_noop("Choose your own baseline as the method, or clear these figures.")
        raise UnusedBaselines.because(message)
    first_open = first_open_slot(master, contract.area, day, now)
    if request.slots.start < first_open:
        if not actor.keeps_own_books:
            raise Refused.because(gettext_noop("The event begins in a slot that is past gate closure."))
        first_open = 0  # The company writes down an event that it has sent to OCCTO already.
    suppliers = {
        c: g.demand_contract for c, g in groups_on(master, day).items() if g.contract == group.contract
    }
    sites = sites_on(master, suppliers, day)
    if not sites[group.group]:
        raise Refused.because(NO_SITES, group=group.group, date=day)

    before = day_plans([group.contract], day, master.as_of)[group.contract]
    plan = deepcopy(before)
    baselines = _baselines(master, group, sites[group.group], request, plan)
    event = NewEvent(group.group, request.slots, request.kwh, baselines, request.buyer, request.priority)
    add_event(plan, event, sites=sites, suppliers=suppliers, first_open_slot=first_open)
    return DraftedEvent(request, group.contract, master.as_of, before, plan)


def _baselines(
    master: Master, group: SuppressionGroup, sites: list[str], request: EventRequest, plan: DayPlan
) -> Ints:
    if not request.kwh:
        return zeros(len(sites))
    if request.baseline_method != BaselineMethod.SUBMITTED:
        return group_baseline(
            master, group, request.date, method=request.baseline_method, event=request.slots
        ).kwh

    kwh, problems = zeros(len(sites)), Problems()
    during = slice(request.slots.start, request.slots.stop)
    for site in sorted(request.baselines.keys() - set(sites)):
        problems.add(NOT_A_MEMBER, NOWHERE, "", site, group=group.group, date=request.date)
    for row, site in enumerate(sites):
        own = request.baselines.get(site)
        in_force = plan.kwh.get(LineKey(Item.BASELINE, group.group, site))
        if own is None and in_force is not None and in_force[during].any():
            kwh[row] = in_force
        elif own is None:
            message = gettext_noop("Site %(site)s needs a baseline, even if it does not take part.")
            problems.add(message, site=site)
        elif len(own) == SLOTS:
            kwh[row] = own
        elif len(own) in (1, len(request.slots)):
            kwh[row, during] = own
        else:
            message = gettext_noop("Site %(site)s has %(found)s figures. Give 1, %(slots)s or 48.")
            problems.add(message, site=site, found=len(own), slots=len(request.slots))
    problems.refuse_if_any()
    return kwh
