"""The clerks' work on prices: findings, adopting a calculated price, and trials of other parameters."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers
from rest_framework.serializers import DecimalField

from portal.access import visible
from portal.api import fields
from portal.api.common import (
    AmountsSerializer,
    CountedSerializer,
    JobSerializer,
    OutcomeSerializer,
    Period,
    PriceSidesSerializer,
    check_period,
    require_area,
)
from portal.api.errors import ProblemSerializer, invalid
from portal.api.prices.browsing import MAX_DAYS, STATUSES, DayOfPricesSerializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.models import Job, JobState
from portal.web.guards import CLERK
from portal.workflows.prices.calculation import tick_off
from portal.workflows.prices.trials import TRIAL, queue_trial, trial_of
from pricing.models import Finding, FindingKind, FindingState
from pricing.operations.adoption import adopt_prices
from pricing.parameters import DEFINITIONS
from pricing.queries.adoption import adoptable
from settlement.outcomes import Outcome
from settlement.queries.changes import latest_number

api = Routes("prices")


class FindingSlotSerializer(StrictSerializer):
    """A finding about prices has those, and one about a plant has `kw`."""

    slot = serializers.IntegerField()
    published = PriceSidesSerializer(allow_null=True)
    expected = PriceSidesSerializer(allow_null=True)
    kw = fields.nullable_integer()


def _slots(finding: Finding) -> list[dict[str, Any]]:
    if finding.is_about_prices:
        return [{"slot": slot, "published": sen[:2], "expected": sen[2:]} for slot, *sen in finding.figures]
    return [{"slot": slot, "kw": kw} for slot, kw in finding.figures]


class FindingSerializer(RowSerializer):
    Meta = columns(Finding, "id area date kind state found_at gone_at checked_at checked_by note")
    subject = serializers.CharField(help_text="The price's status, or the plant.")
    slots = fields.DerivedField(FindingSlotSerializer(many=True), _slots)


class FindingFilters(QuerySerializer):
    area = fields.area()
    kind = fields.choice(FindingKind)
    state = fields.choice(FindingState)
    first_date = fields.DayField(source="date__gte")
    last_date = fields.DayField(source="date__lte")


@api.get("price-findings/", "price-findings", [CLERK], Paged(FindingSerializer), query=FindingFilters)
def findings(request: ApiRequest) -> QuerySet[Finding]:
    """Where published and calculated prices differ, and the faults in the inputs, newest first."""
    return visible(request.user, Finding).filter(**request.validated_query).order_by("-date", "pk")


class CheckedFindingsSerializer(StrictSerializer):
    ids = fields.list_of(fields.bounded_integer(), allow_empty=False, max_length=1000)
    note = serializers.CharField(max_length=500)


@api.post(
    "price-findings/review/",
    "price-findings-review",
    [CLERK],
    CountedSerializer,
    body=CheckedFindingsSerializer,
)
def review(request: ApiRequest) -> dict[str, int]:
    """Mark findings as checked. No price changes."""
    return {"count": tick_off(**request.validated_data, actor=request.viewer.as_clerk, now=request.now)}


class AdoptionQuery(Period):
    status = fields.choice(STATUSES, required=True)


class Adoption(AdoptionQuery):
    as_of = fields.bounded_integer(required=True, help_text="Of the figures that you saw.")
    reason = serializers.CharField(required=True, max_length=200)


class AdoptableDaySerializer(StrictSerializer):
    date = fields.DayField()
    slots = fields.list_of(serializers.IntegerField(), help_text="Those that would be adopted.")
    prices = DayOfPricesSerializer()


class AdoptableSerializer(StrictSerializer):
    as_of = serializers.IntegerField()
    days = AdoptableDaySerializer(many=True)
    lacking = ProblemSerializer(many=True, help_text="Why other slots stay without a price.")
    doubtful_days = fields.list_of(fields.DayField(), help_text="Their unit figures fail an input check.")


def _wanted(request: ApiRequest, area: str, given: dict[str, Any]) -> dict[str, Any]:
    require_area(request, area)
    check_period(given["first_date"], given["last_date"], MAX_DAYS)
    return {"area": area, "first": given["first_date"], "last": given["last_date"], "status": given["status"]}


@api.get("prices/<area:area>/adoption/", "price-adoption", [CLERK], AdoptableSerializer, query=AdoptionQuery)
def proposal(request: ApiRequest, area: str) -> dict[str, Any]:
    """The calculated prices of slots that have ended and have no published one."""
    as_of = latest_number()
    return vars(
        adoptable(**_wanted(request, area, request.validated_query), as_of=as_of, now=request.now)
    ) | {"as_of": as_of}


@api.post("prices/<area:area>/adoption/", "price-adoption", [CLERK], OutcomeSerializer, body=Adoption)
def adopt(request: ApiRequest, area: str) -> Outcome:
    """Put those prices into use."""
    seen = {
        "as_of": min(request.validated_data["as_of"], latest_number()),
        "reason": request.validated_data["reason"],
    }
    return adopt_prices(
        **_wanted(request, area, request.validated_data),
        **seen,
        actor=request.viewer.as_clerk,
        now=request.now,
    )


class TrialSerializer(StrictSerializer):
    id = serializers.IntegerField()
    area = fields.area(source="areas")
    month = fields.MonthField(source="params.month")
    run = serializers.IntegerField(source="params.run")
    values = fields.dict_of(serializers.CharField(), source="params.values")
    job = JobSerializer(source="*")


class PartyTrialSerializer(StrictSerializer):
    party = serializers.CharField()
    party_name = fields.PartyNameField(source="party")
    settled = AmountsSerializer()
    tried = AmountsSerializer()
    difference_yen = serializers.IntegerField(source="difference")


class TrialResultSerializer(StrictSerializer):
    slots = serializers.IntegerField()
    moved_slots = fields.DerivedField(serializers.IntegerField(), lambda trial: len(trial.moved))
    unknown_slots = serializers.IntegerField(help_text="They keep the price that they were settled at.")
    bounded_slots = serializers.IntegerField(
        help_text="Their price could be higher, as the marginal price is not known."
    )
    parties = PartyTrialSerializer(many=True)


class TrialDetailSerializer(TrialSerializer):
    result = fields.DerivedField(
        TrialResultSerializer(allow_null=True),
        lambda job: trial_of(job) if job.state == JobState.DONE else None,
    )


class NewTrialSerializer(StrictSerializer):
    area = fields.area()
    month = fields.MonthField()
    values = fields.dict_of(DecimalField(10, 2), allow_empty=False, help_text="By parameter.")


@api.get("price-trials/", "price-trials", [CLERK], Paged(TrialSerializer))
def trials(request: ApiRequest) -> QuerySet[Job]:
    """Trials, newest first."""
    found = visible(request.user, Job).filter(kind=TRIAL.name, areas__in=request.viewer.areas)
    return found.select_related("user").order_by("-pk")


@api.post("price-trials/", "price-trials", [CLERK], TrialSerializer, body=NewTrialSerializer, status=202)
def start_trial(request: ApiRequest) -> Job:
    """Try other parameters on a settled month. Nothing that is in force changes."""
    if unknown := sorted(request.validated_data["values"].keys() - DEFINITIONS.keys()):
        raise invalid(f"values.{unknown[0]}", gettext("There is no such field."))
    return queue_trial(**request.validated_data, actor=request.viewer.as_clerk, now=request.now)


@api.get("price-trials/<int:pk>/", "price-trial", [CLERK], TrialDetailSerializer)
def trial(request: ApiRequest, pk: int) -> Job:
    """What each party would have paid."""
    return get_object_or_404(trials(request), pk=pk)
