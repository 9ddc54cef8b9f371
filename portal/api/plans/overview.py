"""The status of a party's plans over some days, and a day's readings so far."""

from datetime import date, timedelta
from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.plans.days import DAY, PlanDaySerializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.periods import days_of_period
from portal.queries.plans import monitor, overview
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
    meters = fields.SlotsField(help_text="How many meters each slot needs.")
    meters_read = fields.SlotsField(help_text="How many of them have a reading.")
    partial_actual_kwh = fields.list_of(
        fields.nullable_integer(), help_text="Only where some meters have a reading. The others count as 0."
    )
    partial_imbalance_kwh = fields.list_of(fields.nullable_integer(), help_text="In the same slots.")
    unread_points = fields.list_of(
        serializers.CharField(), help_text="The first few points that lack a slot which others have."
    )
    unread_point_count = serializers.IntegerField()
    lacks_loss_rate = serializers.BooleanField(help_text="If so, no slot has a figure.")


@api.get(f"{DAY}progress/", "plan-progress", [STAFF], ProgressSerializer)
def progress(request: ApiRequest, contract: str, day: date) -> dict[str, Any]:
    """The readings so far against the plan."""
    so_far = monitor.progress(plan_day_or_404(request, contract, day, to_edit=True))
    coverage = so_far.coverage
    return {
        "planned_kwh": so_far.planned,
        "actual_kwh": monitor.only_in(coverage.is_whole, so_far.actual),
        "imbalance_kwh": monitor.only_in(coverage.is_whole, so_far.imbalance),
        "bases": so_far.sums(coverage.is_whole).bases,
        "meters": coverage.meters,
        "meters_read": coverage.read,
        "partial_actual_kwh": monitor.only_in(so_far.is_partial, so_far.actual),
        "partial_imbalance_kwh": monitor.only_in(so_far.is_partial, so_far.imbalance),
        "unread_points": coverage.unread,
        "unread_point_count": coverage.unread_count,
        "lacks_loss_rate": coverage.lacks_loss_rate,
    }
