"""Suppression events: planning one, and what each side sees of it."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, TypeVar

from django.http import Http404
from django.utils.translation import gettext
from rest_framework import serializers

from negawatt import event_requests
from negawatt.calc.planning import idle
from negawatt.event_requests import EventRequest, UnusedBaselines
from negawatt.models import Event
from negawatt.queries.planning_days import PlanningDay
from negawatt.queries.plans import GroupPlan, group_plans
from negawatt.vocabulary import BaselineMethod
from portal.api import fields
from portal.api.common import Hours, OutcomeSerializer, hours_of
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.negawatt.events import event_detail, event_summaries, filter_events
from portal.queries.negawatt.groups import get_group
from portal.queries.negawatt.planning import shown_event
from portal.web.guards import EVERYONE, STAFF
from portal.workflows.negawatt.events import preview_event, submit_event
from settlement.calc.arrays import MAX_KWH, SLOTS
from settlement.calc.plans import LAST_PRIORITY, MAX_PRIORITY
from settlement.outcomes import Outcome
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

api = Routes("negawatt")
EVENT = "negawatt/groups/<code:group>/events/<day:day>/"
Answer = TypeVar("Answer")


class EventSerializer(RowSerializer):
    """A group's day with a plan above zero. The baseline's gap is for the aggregator and clerks."""

    Meta = columns(
        Event, "area date group contract party demand_contract holder retailer plan_kwh baseline_kwh"
    )
    aggregator_name = serializers.CharField(
        source="aggregator.name", help_text="Or its intermediary's, and `party` is then blank."
    )
    first_slot = fields.SlotNumberField()
    last_slot = fields.SlotNumberField()
    is_in_sales = serializers.BooleanField(help_text="Whether the demand contract's plan reflects it yet.")
    is_in_demand = serializers.BooleanField()
    has_external_demand = serializers.BooleanField(
        help_text="If so, both are true unless a loaded sale of that contract differs."
    )
    gap_percent = fields.ScaledField(
        2, source="gap", allow_null=True, help_text="From the calculated baseline."
    )
    is_far = serializers.BooleanField(allow_null=True)


class EventFilters(QuerySerializer):
    area = fields.area()
    contract = fields.CodeField()
    group = fields.CodeField()
    first_date = fields.DayField(source="date__gte")
    last_date = fields.DayField(source="date__lte")
    is_far = serializers.BooleanField()
    is_reflected = serializers.BooleanField(help_text="In both the sales plan and the demand plan.")


@api.get("negawatt/events/", "events", EVERYONE, Paged(EventSerializer), query=EventFilters)
def events(request: ApiRequest) -> Listing:
    """Your own events, and those that touch your customers, newest first."""
    rows = filter_events(request.user, **request.validated_query).order_by("-date", "group")
    return Listing(rows, partial(event_summaries, request.user))


class SitePlanSerializer(StrictSerializer):
    site = serializers.CharField()
    baseline_kwh = fields.SlotsField(allow_null=True)
    plan_kwh = fields.SlotsField()


def _site_plans(lines: GroupPlan) -> list[dict[str, Any]]:
    return [
        {
            "site": site,
            "baseline_kwh": lines.baselines.get(site),
            "plan_kwh": lines.suppression.get(site, idle()),
        }
        for site in sorted({*lines.baselines, *lines.suppression})
    ]


class LinesSerializer(StrictSerializer):
    baseline_kwh = fields.SlotsField(source="baseline")
    plan_kwh = fields.SlotsField(source="plan")
    sites = SitePlanSerializer(many=True)


class GroupPlanSerializer(LinesSerializer):
    is_provisional = serializers.BooleanField(source="draft.is_provisional", help_text="Of the baseline.")
    version = fields.version(lambda answer: shown_event(answer["draft"]))


class EventDetailSerializer(LinesSerializer):
    """The demand contract's own figures are for its holder, and its sale also for the aggregator.

    Outside the event's slots they are 0. So is a site's baseline, except for the aggregator and clerks.
    """

    event = EventSerializer(source="summary")
    is_provisional = serializers.BooleanField(help_text="Whether the baseline is, in any slot.")
    calculated_kwh = fields.SlotsField(source="calculated", allow_null=True)
    sale_kwh = fields.SlotsField(source="sale", allow_null=True)
    sale_due_kwh = fields.SlotsField(source="sale_due", allow_null=True)
    demand_kwh = fields.SlotsField(source="demand", allow_null=True)
    demand_due_kwh = fields.SlotsField(source="demand_due", allow_null=True)


@api.get(EVENT, "event", EVERYONE, EventDetailSerializer)
def event(request: ApiRequest, group: str, day: date) -> dict[str, Any]:
    """An event's baseline and plan, slot by slot."""
    master = Master(latest_number())
    detail = event_detail(request.user, master, group, day)
    if detail is None:
        raise Http404  # It has just been changed or called off.
    marks = PlanningDay(master, detail.settings.contract, day, request.now).provisional
    return vars(detail) | {
        "is_provisional": any(mark.group == group for mark in marks),
        "calculated": detail.calculated,
        "sites": _site_plans(detail.lines),
    }


class NewEvent(Hours):
    kwh = fields.bounded_integer(
        0, MAX_KWH, required=True, help_text="In each slot, for the whole group. 0 calls it off."
    )
    buyer = fields.CodeField(
        required=True, help_text="A contract, or an exchange's code. Ignored under trade types 1-1 and 2."
    )
    baseline_method = fields.choice(BaselineMethod, help_text="By default, the group's.")
    baselines = fields.dict_of(
        fields.list_of(fields.bounded_integer(0, MAX_KWH), max_length=SLOTS),
        help_text="With `submitted`, by site: one figure, one for each slot of the event, or all 48.",
    )
    priority = fields.bounded_integer(
        0, MAX_PRIORITY, default=LAST_PRIORITY, help_text="For a site that is shared."
    )
    replaces_first_slot = fields.slot(help_text="With `replaces_last_slot`, the event that this one changes.")
    replaces_last_slot = fields.slot()
    replaces_date = fields.DayField(help_text="If that event is of another day.")
    if_version = fields.if_version()


def _replaced(body: dict[str, Any], day: date) -> event_requests.Hours | None:
    if not any(name.startswith("replaces_") for name in body):
        return None
    first, last = body.get("replaces_first_slot"), body.get("replaces_last_slot")
    if not first or not last or last < first:
        raise invalid(
            "replaces_last_slot", gettext("Give the first and the last slot of the event to change.")
        )
    return event_requests.Hours(body.get("replaces_date", day), range(first - 1, last))


def _plan(request: ApiRequest, group: str, day: date, workflow: Callable[..., Answer]) -> Answer:
    """Calls a workflow with the event that the body describes."""
    get_group(request.user, group, day, own_only=True)
    body = request.validated_data
    values = {name: body[name] for name in EventRequest._fields if name in body}
    event = EventRequest(group=group, date=day, slots=hours_of(body), replaces=_replaced(body, day), **values)
    try:
        return workflow(event, actor=request.viewer.as_staff, now=request.now)
    except UnusedBaselines as refused:
        raise invalid("baselines", str(refused)) from refused


@api.post(EVENT, "event", [STAFF], OutcomeSerializer, body=NewEvent)
def submit(request: ApiRequest, group: str, day: date) -> Outcome:
    """Put an event into the contract's plan, with its baselines and trades, and submit that.

    `if_version` takes the `version` that checking the same event gave.
    """
    version = request.validated_data["if_version"]
    return _plan(request, group, day, partial(submit_event, version=version)).outcome


@api.post(f"{EVENT}check/", "event-check", [STAFF], GroupPlanSerializer, body=NewEvent, writes=False)
def check(request: ApiRequest, group: str, day: date) -> dict[str, Any]:
    """The group's plan as it would be submitted. Nothing is stored."""
    draft = _plan(request, group, day, preview_event)
    lines = group_plans(draft.day.plan).get(group, GroupPlan())
    return {"baseline": lines.baseline, "plan": lines.plan, "sites": _site_plans(lines), "draft": draft}
