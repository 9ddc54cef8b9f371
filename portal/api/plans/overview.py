"""The status of a party's plans over some days, and a day's readings so far."""

from datetime import date, timedelta
from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.plans.days import DAY, PlanDaySerializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.periods import days_of_period
from portal.queries.plans import overview
from portal.web.guards import STAFF
from portal.web.plan_days import plan_day_or_404
from settlement.vocabulary import BasisName, japan_date

api = Routes("plans")
MAX_DAYS = 62


class StandingSerializer(PlanDaySerializer):
    state = fields.choice(overview.State)
    has_draft = serializers.BooleanField()


class PlanFilters(QuerySerializer):
    first_date = fields.DayField(help_text="By default, today.")
    last_date = fields.DayField(help_text="By default, two days after the first.")
    contract = fields.CodeField()
    state = fields.choice(overview.State)


@api.get("plans/", "plans", [STAFF], Paged(StandingSerializer), query=PlanFilters)
def plans(request: ApiRequest) -> list[overview.PlanStatus]:
    """How each of your contracts' days stands."""
    query = request.validated_query
    first = query.get("first_date", japan_date(request.now))
    days = days_of_period(first, query.get("last_date", first + timedelta(days=2)), max_days=MAX_DAYS)
    return [
        status
        for (contract, _day), status in overview.plan_statuses(request.user, days, now=request.now).items()
        if query.get("contract") in (None, contract) and query.get("state") in (None, status.state)
    ]


class BasisSoFarSerializer(StrictSerializer):
    basis = fields.choice(BasisName.values)
    shortage_kwh = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()


class ProgressSerializer(StrictSerializer):
    planned_kwh = fields.SlotsField()
    actual_kwh = fields.list_of(fields.nullable_integer(), help_text="Null until every meter has a reading.")
    imbalance_kwh = fields.list_of(
        fields.nullable_integer(), help_text="Without instructions or negawatt adjustments."
    )
    bases = BasisSoFarSerializer(
        many=True, help_text="Empty, unless a group is under 特例① or 特例③, or has balancing slots."
    )


@api.get(f"{DAY}progress/", "plan-progress", [STAFF], ProgressSerializer)
def progress(request: ApiRequest, contract: str, day: date) -> dict[str, Any]:
    """The readings so far against the plan."""
    so_far = overview.progress(plan_day_or_404(request, contract, day, to_edit=True))
    return {
        "planned_kwh": so_far.planned,
        "actual_kwh": so_far.where_read(so_far.actual),
        "imbalance_kwh": so_far.where_read(so_far.imbalance),
        "bases": so_far.bases,
    }
