"""The TSO's 特例① figures beside the plans, and the schemes of a holder's groups."""

from datetime import date
from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.common import require_area
from portal.api.plans.days import DAY
from portal.api.plans.drafts import DRAFT, WorkingPlanSerializer
from portal.api.plans.serializers import SlipSerializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.fit.areas import area_uptakes
from portal.queries.fit.holdings import GroupScheme, coming_uptakes, group_schemes
from portal.queries.fit.lines import plant_lines
from portal.queries.fit.shown import shown_filling
from portal.queries.fit.uptake import State, Uptake, uptake_of
from portal.queries.plans.days import PlanDay
from portal.web.guards import CLERK, STAFF
from portal.web.plan_days import plan_day_or_404
from portal.workflows.fit.filling import take_fit_figures
from settlement.vocabulary import BasisName, FitNotice, Scheme

api = Routes("fit")


class GroupSchemeSerializer(StrictSerializer):
    contract = serializers.CharField()
    group = serializers.CharField()
    name = serializers.CharField()
    scheme = fields.choice(Scheme.values)
    basis = fields.choice(BasisName.values, help_text="The price of its imbalance.")
    first_date = fields.AnyDateField()
    last_date = fields.AnyDateField(allow_null=True)


@api.get("fit/groups/", "fit-groups", [STAFF], Paged(GroupSchemeSerializer))
def groups(request: ApiRequest) -> list[GroupScheme]:
    """Your generation groups' FIT schemes, with a row for each period."""
    return group_schemes(request.viewer)


class FitUptakeSerializer(StrictSerializer):
    contract = serializers.CharField(source="code")
    party = serializers.CharField(source="contract.party")
    date = fields.DayField()
    state = fields.choice(State.values)
    is_due = serializers.BooleanField(help_text="An open slot has yet to take the figures up.")
    notice = fields.choice(FitNotice.values, allow_null=True, help_text="The later of those that are loaded.")
    figures_kwh = fields.nullable_integer(help_text="The day's total of the latest figures.")
    planned_kwh = fields.nullable_integer(help_text="The day's total of the plan in force, for those plants.")


@api.get("fit/uptake/", "fit-uptake", [STAFF], Paged(FitUptakeSerializer))
def own_uptake(request: ApiRequest) -> list[Uptake]:
    """Whether your plans have taken up the TSO's 特例① figures, from today to two days ahead."""
    return coming_uptakes(request.viewer, request.now)


class FitUptakeFilters(QuerySerializer):
    only_behind = serializers.BooleanField(default=False, help_text="Those that have not taken them up.")


@api.get(
    "areas/<area:area>/days/<day:day>/fit-uptake/",
    "area-fit-uptake",
    [CLERK],
    Paged(FitUptakeSerializer),
    query=FitUptakeFilters,
)
def area_uptake(request: ApiRequest, area: str, day: date) -> list[Uptake]:
    """Who has taken up the TSO's 特例① figures for the day, and who has not."""
    require_area(request, area)
    return area_uptakes(request.viewer, area, day, request.now, **request.validated_query)


class FitLineSerializer(StrictSerializer):
    group = serializers.CharField()
    plant = serializers.CharField()
    name = serializers.CharField()
    two_days_before_kwh = fields.SlotsField(source="first", allow_null=True)
    day_before_kwh = fields.SlotsField(source="second", allow_null=True)
    planned_kwh = fields.SlotsField(source="planned", help_text="In the plan in force.")


class FitFiguresSerializer(StrictSerializer):
    uptake = FitUptakeSerializer(allow_null=True, help_text="Null if no group is under 特例① that day.")
    lines = FitLineSerializer(many=True)
    warnings = SlipSerializer(many=True, help_text="Of the plan in force, in its open slots.")
    version = serializers.CharField(allow_null=True, help_text="For `if_version`. Null for a clerk.")


@api.get(f"{DAY}fit-figures/", "plan-fit-figures", [STAFF, CLERK], FitFiguresSerializer)
def figures(request: ApiRequest, contract: str, day: date) -> dict[str, Any]:
    """Both of the TSO's 特例① notices beside the plan in force."""
    plan_day = plan_day_or_404(request, contract, day)
    uptake = uptake_of(plan_day)
    return {
        "uptake": uptake,
        "lines": plant_lines(uptake, plan_day.roster) if uptake else [],
        "warnings": uptake.warnings if uptake else [],
        "version": shown_filling(plan_day, plan_day.fit_figures).version if plan_day.is_own else None,
    }


class FitFillingSerializer(StrictSerializer):
    if_version = fields.if_version()


@api.post(
    f"{DRAFT}take-fit-figures/",
    "draft-take-fit-figures",
    [STAFF],
    WorkingPlanSerializer,
    body=FitFillingSerializer,
)
def take(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """Put the TSO's latest 特例① figures into the draft's open slots.

    Other lines stay as they are, and nothing is submitted. `if_version` is the `version` of `fit-figures/`.
    """
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    return take_fit_figures(plan_day, version=request.validated_data["if_version"])
