"""Suppression events: planning one, and what each side sees of it."""

from collections.abc import Collection
from datetime import date
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext

from negawatt.calc.planning import idle
from negawatt.models import Event
from negawatt.operations.planning import EventRequest
from negawatt.queries.events import compare_baselines, events_on
from negawatt.queries.plans import group_plans
from negawatt.vocabulary import BaselineMethod
from portal.access import visible
from portal.access.negawatt import sees_side_of
from portal.api import fields as f
from portal.api.common import Hours, OutcomeShape, hours_of
from portal.api.errors import invalid
from portal.api.routes import Call, Paged, Routes
from portal.pages.negawatt.shared import group_for
from portal.web.guards import EVERYONE, STAFF
from portal.workflows.negawatt.events import preview_event, submit_event
from settlement.calc.arrays import MAX_KWH, SLOTS
from settlement.calc.plans import LAST_PRIORITY, MAX_PRIORITY
from settlement.operations.outcomes import Outcome
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

api = Routes("negawatt")
EVENT = "negawatt/groups/<code:group>/events/<day:day>/"


class EventShape(f.Row):
    """A group's day with a plan above zero. The baseline's gap is for the aggregator and clerks."""

    Meta = f.columns(
        Event, "area date group contract party demand_contract holder retailer plan_kwh baseline_kwh"
    )
    first_slot = f.FromOne()
    last_slot = f.FromOne()
    is_in_sales = f.Flag(help_text="Whether the demand contract's plan reflects it yet.")
    is_in_demand = f.Flag()
    gap_percent = f.Scaled(2, source="gap", allow_null=True, help_text="From the calculated baseline.")
    is_far = f.Flag(allow_null=True)

    def withheld(self, instance: Event) -> Collection[str]:
        return () if sees_side_of(self.viewer, instance.party, instance.area) else ("gap_percent", "is_far")


class EventFilters(f.Query):
    area = f.area()
    contract = f.Code()
    group = f.Code()
    first_date = f.Day(source="date__gte")
    last_date = f.Day(source="date__lte")
    is_far = f.Flag()


@api.get("negawatt/events/", "events", EVERYONE, Paged(EventShape), query=EventFilters)
def events(call: Call) -> QuerySet[Event]:
    """Your own events, and those that touch your customers, newest first."""
    found = visible(call.user, Event).filter(**call.query).order_by("-date", "group")
    is_open = Q(area__in=call.viewer.areas) | Q(party__in=call.viewer.parties)
    return found.filter(is_open) if "is_far" in call.query else found


class SitePlan(f.Shape):
    site = f.Text()
    baseline_kwh = f.Slots(allow_null=True)
    plan_kwh = f.Slots()


class GroupPlan(f.Shape):
    baseline_kwh = f.Slots()
    plan_kwh = f.Slots()
    sites = SitePlan(many=True)


class EventDetail(GroupPlan):
    """The demand contract's own figures are for its holder, and its sale also for the aggregator.

    Outside the event's slots they are 0. So is a site's baseline, except for the aggregator and clerks.
    """

    event = EventShape()
    calculated_kwh = f.Slots(allow_null=True)
    sale_kwh = f.Slots(allow_null=True)
    sale_due_kwh = f.Slots(allow_null=True)
    demand_kwh = f.Slots(allow_null=True)
    demand_due_kwh = f.Slots(allow_null=True)


def _group_plan(lines: Any) -> dict[str, Any]:
    sites = [
        {
            "site": site,
            "baseline_kwh": lines.baselines.get(site),
            "plan_kwh": lines.suppression.get(site, idle()),
        }
        for site in sorted({*lines.baselines, *lines.suppression})
    ]
    return {"baseline_kwh": lines.baseline, "plan_kwh": lines.plan, "sites": sites}


@api.get(EVENT, "event", EVERYONE, EventDetail)
def event(call: Call, group: str, day: date) -> dict[str, Any]:
    """An event's baseline and plan, slot by slot."""
    row, master = get_object_or_404(visible(call.user, Event), group=group, date=day), Master(latest_number())
    planned = {
        (e.group.group, e.group.contract, e.group.retailer): e
        for e in events_on(master, row.area, day, [row.demand_contract])
    }
    if (found := planned.get((group, row.contract, row.retailer))) is None:
        raise Http404  # It has just been changed or called off.
    as_aggregator, as_holder = (
        sees_side_of(call.viewer, party, row.area) for party in (row.party, row.holder)
    )
    shown = ["sale", "sale_due"] * (as_aggregator or as_holder) + ["demand", "demand_due"] * as_holder
    # As on the page, nothing of the demand contract's plan outside the event's own slots.
    figures = {f"{name}_kwh": np.where(found.during, getattr(found.reflection, name), 0) for name in shown}
    if as_aggregator and (comparison := compare_baselines(master, row.area, day, [found]).get(group)):
        figures["calculated_kwh"] = sum(comparison.calculated.values(), idle())
    plan = _group_plan(found.lines)
    for site in () if as_aggregator else plan["sites"]:
        if site["baseline_kwh"] is not None:  # A whole day of it is the customer's usual load.
            site["baseline_kwh"] = np.where(found.during, site["baseline_kwh"], 0)
    return {"event": row, **plan, **figures}


class NewEvent(Hours):
    kwh = f.number(0, MAX_KWH, required=True, help_text="In each slot, for the whole group. 0 calls it off.")
    buyer = f.Code(required=True, help_text="A contract, or an exchange's code.")
    baseline_method = f.choice(BaselineMethod, help_text="By default, the group's.")
    baselines = f.by_name(
        f.many(f.number(0, MAX_KWH), max_length=SLOTS),
        help_text="With `submitted`, by site: one figure, one for each slot of the event, or all 48.",
    )
    priority = f.number(0, MAX_PRIORITY, default=LAST_PRIORITY, help_text="For a site that is shared.")


def _request(call: Call, group: str, day: date) -> EventRequest:
    given: dict[str, Any] = {
        "baseline_method": group_for(call, group, day, own=True)[1].baseline_method
    } | call.given
    if given.get("baselines") and given["baseline_method"] != BaselineMethod.SUBMITTED:
        raise invalid("baselines", gettext("Choose your own baseline as the method, or clear these figures."))
    values = {name: given[name] for name in EventRequest._fields if name in given}
    return EventRequest(group=group, date=day, slots=hours_of(given), **values)


@api.post(EVENT, "event", [STAFF], OutcomeShape, body=NewEvent)
def submit(call: Call, group: str, day: date) -> Outcome:
    """Put an event into the contract's plan, with its baselines and trades, and submit that."""
    return submit_event(_request(call, group, day), actor=call.viewer.as_staff, now=call.now)


@api.post(f"{EVENT}check/", "event-check", [STAFF], GroupPlan, body=NewEvent, writes=False)
def check(call: Call, group: str, day: date) -> dict[str, Any]:
    """The group's plan as it would be submitted. Nothing is stored."""
    draft = preview_event(_request(call, group, day), actor=call.viewer.as_staff, now=call.now)
    return _group_plan(group_plans(draft.plan)[group])
