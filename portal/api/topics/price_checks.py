"""The clerks' work on prices: findings, adopting a calculated price, and trials of other parameters."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework.serializers import DecimalField

from portal.access import visible
from portal.api import fields as f
from portal.api.common import (
    Amounts,
    Counted,
    JobShape,
    OutcomeShape,
    Period,
    PriceSides,
    check_period,
    require_area,
)
from portal.api.errors import ProblemShape, invalid
from portal.api.routes import Call, Paged, Routes
from portal.api.topics.prices import MOST_DAYS, STATUSES, DayOfPrices
from portal.models import Job, JobState
from portal.web.guards import CLERK
from portal.workflows.prices import tick_off
from portal.workflows.prices_trials import TRIAL, queue_trial, trial_of
from pricing.models import Finding, FindingKind, FindingState
from pricing.operations.adoption import adopt_prices
from pricing.parameters import DEFINITIONS
from pricing.queries.adoption import adoptable
from settlement.operations.outcomes import Outcome
from settlement.queries.changes import latest_number

api = Routes("prices")


class FindingSlot(f.Shape):
    """A finding about prices has those, and one about a plant has `kw`."""

    slot = f.Int()
    published = PriceSides(allow_null=True)
    expected = PriceSides(allow_null=True)
    kw = f.maybe()


def _slots(finding: Finding) -> list[dict[str, Any]]:
    if finding.is_about_prices:
        return [{"slot": slot, "published": sen[:2], "expected": sen[2:]} for slot, *sen in finding.figures]
    return [{"slot": slot, "kw": kw} for slot, kw in finding.figures]


class FindingShape(f.Row):
    Meta = f.columns(Finding, "id area date kind state found_at gone_at checked_at checked_by note")
    subject = f.Text(help_text="The price's status, or the plant.")
    slots = f.Derived(FindingSlot(many=True), _slots)


class FindingFilters(f.Query):
    area = f.area()
    kind = f.choice(FindingKind)
    state = f.choice(FindingState)
    first_date = f.Day(source="date__gte")
    last_date = f.Day(source="date__lte")


@api.get("price-findings/", "price-findings", [CLERK], Paged(FindingShape), query=FindingFilters)
def findings(call: Call) -> QuerySet[Finding]:
    """Where published and calculated prices differ, and the faults in the inputs, newest first."""
    return visible(call.user, Finding).filter(**call.query).order_by("-date", "pk")


class CheckedFindings(f.Shape):
    ids = f.many(f.number(), allow_empty=False, max_length=1000)
    note = f.Text(max_length=500)


@api.post("price-findings/review/", "price-findings-review", [CLERK], Counted, body=CheckedFindings)
def review(call: Call) -> dict[str, int]:
    """Mark findings as checked. No price changes."""
    return {"count": tick_off(**call.given, actor=call.viewer.as_clerk, now=call.now)}


class AdoptionQuery(Period):
    status = f.choice(STATUSES, required=True)


class Adoption(AdoptionQuery):
    as_of = f.number(required=True, help_text="Of the figures that you saw.")
    reason = f.Text(required=True, max_length=200)


class AdoptableDay(f.Shape):
    date = f.Day()
    slots = f.many(f.Int(), help_text="Those that would be adopted.")
    prices = DayOfPrices()


class Adoptable(f.Shape):
    as_of = f.Int()
    days = AdoptableDay(many=True)
    lacking = ProblemShape(many=True, help_text="Why other slots stay without a price.")
    doubtful_days = f.many(f.Day(), help_text="Their unit figures fail an input check.")


def _wanted(call: Call, area: str, given: dict[str, Any]) -> dict[str, Any]:
    require_area(call, area)
    check_period(given["first_date"], given["last_date"], MOST_DAYS)
    return {"area": area, "first": given["first_date"], "last": given["last_date"], "status": given["status"]}


@api.get("prices/<area:area>/adoption/", "price-adoption", [CLERK], Adoptable, query=AdoptionQuery)
def proposal(call: Call, area: str) -> dict[str, Any]:
    """The calculated prices of slots that have ended and have no published one."""
    as_of = latest_number()
    return vars(adoptable(**_wanted(call, area, call.query), as_of=as_of, now=call.now)) | {"as_of": as_of}


@api.post("prices/<area:area>/adoption/", "price-adoption", [CLERK], OutcomeShape, body=Adoption)
def adopt(call: Call, area: str) -> Outcome:
    """Put those prices into use."""
    seen = {"as_of": min(call.given["as_of"], latest_number()), "reason": call.given["reason"]}
    return adopt_prices(**_wanted(call, area, call.given), **seen, actor=call.viewer.as_clerk, now=call.now)


class TrialShape(f.Shape):
    id = f.Int()
    area = f.area(source="areas")
    month = f.Month(source="params.month")
    run = f.Int(source="params.run")
    values = f.by_name(f.Text(), source="params.values")
    job = JobShape(source="*")


class PartyTrial(f.Shape):
    party = f.Text()
    party_name = f.PartyName(source="party")
    settled = Amounts()
    tried = Amounts()
    difference_yen = f.Int(source="difference")


class TrialResult(f.Shape):
    slots = f.Int()
    moved_slots = f.Derived(f.Int(), lambda trial: len(trial.moved))
    unknown_slots = f.Int(help_text="They keep the price that they were settled at.")
    bounded_slots = f.Int(help_text="Their price could be higher, as the marginal price is not known.")
    parties = PartyTrial(many=True)


class TrialDetail(TrialShape):
    result = f.Derived(
        TrialResult(allow_null=True), lambda job: trial_of(job) if job.state == JobState.DONE else None
    )


class NewTrial(f.Shape):
    area = f.area()
    month = f.Month()
    values = f.by_name(DecimalField(10, 2), allow_empty=False, help_text="By parameter.")


@api.get("price-trials/", "price-trials", [CLERK], Paged(TrialShape))
def trials(call: Call) -> QuerySet[Job]:
    """Trials, newest first."""
    found = visible(call.user, Job).filter(kind=TRIAL.name, areas__in=call.viewer.areas)
    return found.select_related("user").order_by("-pk")


@api.post("price-trials/", "price-trials", [CLERK], TrialShape, body=NewTrial, status=202)
def start_trial(call: Call) -> Job:
    """Try other parameters on a settled month. Nothing that is in force changes."""
    if unknown := sorted(call.given["values"].keys() - DEFINITIONS.keys()):
        raise invalid(f"values.{unknown[0]}", gettext("There is no such field."))
    return queue_trial(**call.given, actor=call.viewer.as_clerk, now=call.now)


@api.get("price-trials/<int:pk>/", "price-trial", [CLERK], TrialDetail)
def trial(call: Call, pk: int) -> Job:
    """What each party would have paid."""
    return get_object_or_404(trials(call), pk=pk)
