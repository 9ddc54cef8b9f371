"""Suppression events: planning one, and what each side sees of it."""

from collections.abc import Collection
from datetime import date
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers

from negawatt.calc.planning import idle
from negawatt.models import Event
from negawatt.operations.planning import EventRequest
from negawatt.queries.events import compare_baselines, events_on
from negawatt.queries.plans import group_plans
from negawatt.vocabulary import BaselineMethod
from portal.access import visible
from portal.access.negawatt import sees_side_of
from portal.api import fields
from portal.api.common import Hours, OutcomeSerializer, hours_of
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.pages.negawatt.shared import group_for
from portal.web.guards import EVERYONE, STAFF
from portal.workflows.negawatt.events import preview_event, submit_event
from settlement.calc.arrays import MAX_KWH, SLOTS
from settlement.calc.plans import LAST_PRIORITY, MAX_PRIORITY
from settlement.outcomes import Outcome
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

api = Routes("negawatt")
EVENT = "negawatt/groups/<code:group>/events/<day:day>/"


class EventSerializer(RowSerializer):
    """A group's day with a plan above zero. The baseline's gap is for the aggregator and clerks."""

    Meta = columns(
        Event, "area date group contract party demand_contract holder retailer plan_kwh baseline_kwh"
    )
    first_slot = fields.SlotNumberField()
    last_slot = fields.SlotNumberField()
    is_in_sales = serializers.BooleanField(help_text="Whether the demand contract's plan reflects it yet.")
    is_in_demand = serializers.BooleanField()
    gap_percent = fields.ScaledField(
        2, source="gap", allow_null=True, help_text="From the calculated baseline."
    )
    is_far = serializers.BooleanField(allow_null=True)

    def withheld(self, instance: Event) -> Collection[str]:
        return () if sees_side_of(self.viewer, instance.party, instance.area) else ("gap_percent", "is_far")


class EventFilters(QuerySerializer):
    area = fields.area()
    contract = fields.CodeField()
    group = fields.CodeField()
    first_date = fields.DayField(source="date__gte")
    last_date = fields.DayField(source="date__lte")
    is_far = serializers.BooleanField()


@api.get("negawatt/events/", "events", EVERYONE, Paged(EventSerializer), query=EventFilters)
def events(request: ApiRequest) -> QuerySet[Event]:
    """Your own events, and those that touch your customers, newest first."""
    found = visible(request.user, Event).filter(**request.validated_query).order_by("-date", "group")
    is_open = Q(area__in=request.viewer.areas) | Q(party__in=request.viewer.parties)
    return found.filter(is_open) if "is_far" in request.validated_query else found


class SitePlanSerializer(StrictSerializer):
    site = serializers.CharField()
    baseline_kwh = fields.SlotsField(allow_null=True)
    plan_kwh = fields.SlotsField()


class GroupPlanSerializer(StrictSerializer):
    baseline_kwh = fields.SlotsField()
    plan_kwh = fields.SlotsField()
    sites = SitePlanSerializer(many=True)


class EventDetailSerializer(GroupPlanSerializer):
    """The demand contract's own figures are for its holder, and its sale also for the aggregator.

    Outside the event's slots they are 0. So is a site's baseline, except for the aggregator and clerks.
    """

    event = EventSerializer()
    calculated_kwh = fields.SlotsField(allow_null=True)
    sale_kwh = fields.SlotsField(allow_null=True)
    sale_due_kwh = fields.SlotsField(allow_null=True)
    demand_kwh = fields.SlotsField(allow_null=True)
    demand_due_kwh = fields.SlotsField(allow_null=True)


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


@api.get(EVENT, "event", EVERYONE, EventDetailSerializer)
def event(request: ApiRequest, group: str, day: date) -> dict[str, Any]:
    """An event's baseline and plan, slot by slot."""
    row, master = (
        get_object_or_404(visible(request.user, Event), group=group, date=day),
        Master(latest_number()),
    )
    planned = {
        (e.group.group, e.group.contract, e.group.retailer): e
        for e in events_on(master, row.area, day, [row.demand_contract])
    }
    if (found := planned.get((group, row.contract, row.retailer))) is None:
        raise Http404  # It has just been changed or called off.
    as_aggregator, as_holder = (
        sees_side_of(request.viewer, party, row.area) for party in (row.party, row.holder)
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
    kwh = fields.bounded_integer(
        0, MAX_KWH, required=True, help_text="In each slot, for the whole group. 0 calls it off."
    )
    buyer = fields.CodeField(required=True, help_text="A contract, or an exchange's code.")
    baseline_method = fields.choice(BaselineMethod, help_text="By default, the group's.")
    baselines = fields.dict_of(
        fields.list_of(fields.bounded_integer(0, MAX_KWH), max_length=SLOTS),
        help_text="With `submitted`, by site: one figure, one for each slot of the event, or all 48.",
    )
    priority = fields.bounded_integer(
        0, MAX_PRIORITY, default=LAST_PRIORITY, help_text="For a site that is shared."
    )


def _request(request: ApiRequest, group: str, day: date) -> EventRequest:
    given: dict[str, Any] = {
        "baseline_method": group_for(request, group, day, own=True)[1].baseline_method
    } | request.validated_data
    if given.get("baselines") and given["baseline_method"] != BaselineMethod.SUBMITTED:
        raise invalid("baselines", gettext("Choose your own baseline as the method, or clear these figures."))
    values = {name: given[name] for name in EventRequest._fields if name in given}
    return EventRequest(group=group, date=day, slots=hours_of(given), **values)


@api.post(EVENT, "event", [STAFF], OutcomeSerializer, body=NewEvent)
def submit(request: ApiRequest, group: str, day: date) -> Outcome:
    """Put an event into the contract's plan, with its baselines and trades, and submit that."""
    return submit_event(_request(request, group, day), actor=request.viewer.as_staff, now=request.now)


@api.post(f"{EVENT}check/", "event-check", [STAFF], GroupPlanSerializer, body=NewEvent, writes=False)
def check(request: ApiRequest, group: str, day: date) -> dict[str, Any]:
    """The group's plan as it would be submitted. Nothing is stored."""
    draft = preview_event(_request(request, group, day), actor=request.viewer.as_staff, now=request.now)
    return _group_plan(group_plans(draft.plan)[group])
