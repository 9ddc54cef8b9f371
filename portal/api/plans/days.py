"""One contract's day: the plan in force, the lines that it can have, and its correction."""

from datetime import date
from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.plans import serializers as plan_serializers
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.plans.checks import CheckedPlan, check_in_force
from portal.queries.plans.days import PlanDay
from portal.web.guards import CLERK, STAFF
from portal.web.plan_days import plan_day_or_404
from settlement.vocabulary import ContractKind

api = Routes("plans")
DAY = "plans/<code:contract>/<day:day>/"
READERS = (STAFF, CLERK)


class PlanDaySerializer(StrictSerializer):
    contract = serializers.CharField(source="contract.contract")
    kind = fields.choice(ContractKind.values, source="contract.kind")
    area = fields.area(source="contract.area")
    date = fields.DayField()
    deadline = plan_serializers.DeadlineSerializer(
        allow_null=True, help_text="The next one. Null once the day has closed."
    )
    version = plan_serializers.VersionSerializer(allow_null=True, help_text="The latest.")


class PlanSerializer(PlanDaySerializer):
    as_of = serializers.IntegerField(
        source="master.as_of", help_text="Send it as `seen`, so as not to replace an unseen plan."
    )
    lines = plan_serializers.LineSerializer(
        many=True, source="in_force.lines", help_text="Empty if there is no plan."
    )


@api.get(DAY, "plan", READERS, PlanSerializer)
def plan(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """The plan in force: for each slot, the last one received before its gate closure."""
    return plan_day_or_404(request, contract, day)


class RosterLineSerializer(StrictSerializer):
    line = plan_serializers.LineKeySerializer()
    name = serializers.CharField()


@api.get(f"{DAY}roster/", "plan-roster", [STAFF], Paged(RosterLineSerializer))
def roster(request: ApiRequest, contract: str, day: date) -> list[dict[str, Any]]:
    """The lines that the plan can have, apart from its trades."""
    names = plan_day_or_404(request, contract, day, to_edit=True).roster
    return [{"line": key, "name": name} for key, name in names.items()]


@api.get(f"{DAY}correction/", "plan-correction", READERS, plan_serializers.FindingsSerializer)
def correction(request: ApiRequest, contract: str, day: date) -> CheckedPlan:
    """The mismatches of the plan in force, and the deemed plan that results."""
    return check_in_force(plan_day_or_404(request, contract, day))
