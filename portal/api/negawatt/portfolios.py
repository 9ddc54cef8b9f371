"""One event for all of a contract's groups, and the renewal of baselines."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, TypeVar

from rest_framework import serializers

from negawatt.event_requests import NoBuyer, PortfolioRequest
from negawatt.queries.capacities import Ground
from negawatt.queries.event_baselines import Source
from negawatt.queries.portfolio_drafts import Part
from negawatt.queries.renewals import renewals
from negawatt.vocabulary import BaselineMethod
from portal.api import fields
from portal.api.common import Hours, OutcomeSerializer, hours_of
from portal.api.errors import ProblemSerializer, invalid
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.negawatt.contracts import get_contract
from portal.queries.negawatt.portfolios import get_day, shown_draft, shown_renewals, standing_events
from portal.web.guards import CLERK, STAFF
from portal.workflows.negawatt import portfolios
from portal.workflows.negawatt.events import Submitted
from settlement.calc.arrays import MAX_KWH, SLOTS
from settlement.calc.plans import LAST_PRIORITY, MAX_PRIORITY

api = Routes("negawatt")
DAY = "negawatt/contracts/<code:contract>/events/<day:day>/"
Answer = TypeVar("Answer")


def _figures(help_text: str | None = None, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.IntegerField(), help_text=help_text, **options)


def _codes(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


class NewPortfolioEvent(Hours):
    kwh = fields.bounded_integer(1, MAX_KWH, required=True, help_text="The target in each slot.")
    buyer = fields.CodeField(help_text="A contract, or an exchange's code. Needed for trade type 1-2.")
    baseline_method = fields.choice(BaselineMethod, help_text="By default, each group's.")
    baselines = fields.dict_of(
        fields.list_of(fields.bounded_integer(0, MAX_KWH), max_length=SLOTS),
        help_text="Your own, by site: one figure, one for each slot of the event, or all 48.",
    )
    priority = fields.bounded_integer(0, MAX_PRIORITY, default=LAST_PRIORITY, help_text="For shared sites.")
    group_kwh = fields.dict_of(
        fields.bounded_integer(0, MAX_KWH), help_text="By group, a figure for each slot. 0 leaves it out."
    )
    site_kwh = fields.dict_of(fields.bounded_integer(0, MAX_KWH), help_text="The same, by site.")
    leaves_out_problems = serializers.BooleanField(help_text="Leave out the groups that have a problem.")
    event = fields.bounded_integer(
        1, help_text="The number of the event to change. It may be of another day."
    )
    if_version = fields.if_version()


class EventFindingSerializer(StrictSerializer):
    """`problem` tells of the first of the sites, and holds for them all."""

    problem = ProblemSerializer()
    sites = _codes()
    groups = _codes()


class SiteShareSerializer(StrictSerializer):
    site = serializers.CharField()
    group = serializers.CharField(source="share.code")
    baseline_source = fields.choice(Source, source="source")
    baseline_kwh = _figures(allow_null=True)
    able_by = fields.choice(Ground, source="ability.ground")
    able_wh = _figures("What it is expected to shed.")
    kwh = _figures()


class GroupShareSerializer(StrictSerializer):
    group = serializers.CharField(source="code")
    part = fields.choice(Part)
    baseline_method = serializers.CharField(source="baseline.method")
    is_provisional = serializers.BooleanField(source="baseline.is_provisional")
    kwh = fields.DerivedField(_figures(), lambda share: share.kwh.sum(axis=0))


class PortfolioPreviewSerializer(StrictSerializer):
    """Each list of figures has one for each of `slots`."""

    slots = fields.DerivedField(
        _figures(), lambda draft: [slot + 1 for slot in draft.slots], help_text="Those that are still open."
    )
    problems = EventFindingSerializer(many=True, help_text="Any of them stops the submission.")
    notes = EventFindingSerializer(many=True)
    groups = GroupShareSerializer(many=True, source="shares")
    sites = SiteShareSerializer(many=True)
    version = fields.version(shown_draft)


class PortfolioOutcomeSerializer(OutcomeSerializer):
    told = _codes(help_text="The parties that got a notice.")
    event = fields.nullable_integer(help_text="The number of the event that was planned or changed.")


def _answer(submitted: Submitted, event: int | None = None) -> dict[str, Any]:
    names = ("change", "record", "summary", "notes")
    return {name: getattr(submitted.outcome, name) for name in names} | {
        "told": submitted.told,
        "event": event,
    }


def _plan(request: ApiRequest, contract: str, day: date, workflow: Callable[..., Answer]) -> Answer:
    get_contract(request.user, contract, day, own_only=True)
    body = request.validated_data
    values = {name: body[name] for name in PortfolioRequest._fields if name in body}
    event = PortfolioRequest(contract=contract, date=day, slots=hours_of(body), **values)
    try:
        return workflow(event, actor=request.viewer.as_staff, now=request.now)
    except NoBuyer as refused:
        raise invalid("buyer", str(refused)) from refused


@api.post(
    f"{DAY}check/",
    "portfolio-check",
    [STAFF],
    PortfolioPreviewSerializer,
    body=NewPortfolioEvent,
    writes=False,
)
def check(request: ApiRequest, contract: str, day: date) -> object:
    """Spread a target over the contract's groups and sites, and list every problem. Nothing is stored."""
    return _plan(request, contract, day, portfolios.preview_portfolio)


@api.post(DAY, "portfolio", [STAFF], PortfolioOutcomeSerializer, body=NewPortfolioEvent)
def submit(request: ApiRequest, contract: str, day: date) -> dict[str, Any]:
    """Plan or change an event for the whole contract, and submit it as one plan.

    `if_version` takes the `version` that checking the same event gave.
    """
    workflow = partial(portfolios.submit_portfolio, version=request.validated_data["if_version"])
    submitted, event = _plan(request, contract, day, workflow)
    return _answer(submitted, event.pk)


class PortfolioEventSerializer(StrictSerializer):
    """What was asked for, and the figures of the plan in force."""

    event = serializers.IntegerField(source="event.pk")
    first_slot = fields.SlotNumberField(source="event.start")
    last_slot = serializers.IntegerField(source="event.stop")
    kwh = serializers.IntegerField(source="event.kwh")
    buyer = serializers.CharField(source="event.buyer")
    baseline_method = serializers.CharField(source="event.baseline_method")
    priority = serializers.IntegerField(source="event.priority")
    group_kwh = serializers.DictField(child=serializers.IntegerField(), source="event.group_kwh")
    site_kwh = serializers.DictField(child=serializers.IntegerField(), source="event.site_kwh")
    leaves_out_problems = serializers.BooleanField(source="event.leaves_out_problems")
    groups = _codes()
    plan_kwh = fields.SlotsField(source="plan")
    baseline_kwh = fields.SlotsField(source="baseline")
    is_provisional = serializers.BooleanField()
    version = fields.version(lambda standing: standing.shown)


class RenewalSerializer(StrictSerializer):
    group = serializers.CharField()
    slots = fields.DerivedField(_figures(), lambda renewal: [slot + 1 for slot in renewal.slots])
    provisional_kwh = serializers.IntegerField(source="old_kwh")
    renewed_kwh = fields.nullable_integer("new_kwh")
    is_final = serializers.BooleanField(help_text="Whether renewing now would end its being provisional.")


class PortfolioDaySerializer(StrictSerializer):
    events = PortfolioEventSerializer(many=True)
    renewals = RenewalSerializer(many=True, help_text="The provisional baselines in open slots.")
    version = fields.version(lambda answer: answer["shown"])


@api.get(DAY, "portfolio", [STAFF, CLERK], PortfolioDaySerializer)
def events(request: ApiRequest, contract: str, day: date) -> dict[str, Any]:
    """A day's events for the whole contract. The day's `version` is for renewing its baselines."""
    _contract, planning = get_day(request.user, contract, day, request.now)
    found = renewals(planning)
    return {"events": standing_events(planning), "renewals": found, "shown": shown_renewals(planning, found)}


class CallOff(StrictSerializer):
    event = fields.bounded_integer(1, required=True)
    if_version = fields.if_version()


@api.post(f"{DAY}call-off/", "portfolio-call-off", [STAFF], PortfolioOutcomeSerializer, body=CallOff)
def call_off(request: ApiRequest, contract: str, day: date) -> dict[str, Any]:
    """Take an event and its trades out of the plan. Slots that are past gate closure stay."""
    get_contract(request.user, contract, day, own_only=True)
    body, actor = request.validated_data, request.viewer.as_staff
    submitted, _closed = portfolios.call_off_portfolio(
        contract, body["event"], version=body["if_version"], actor=actor, now=request.now
    )
    return _answer(submitted)


class RenewBaselines(StrictSerializer):
    if_version = fields.if_version()


@api.post(f"{DAY}renew/", "portfolio-renew", [STAFF], PortfolioOutcomeSerializer, body=RenewBaselines)
def renew(request: ApiRequest, contract: str, day: date) -> dict[str, Any]:
    """Work the day's provisional baselines out again, and submit them. `notes` names any that stay so."""
    get_contract(request.user, contract, day, own_only=True)
    version, actor = request.validated_data["if_version"], request.viewer.as_staff
    return _answer(portfolios.renew_baselines(contract, day, version=version, actor=actor, now=request.now))
