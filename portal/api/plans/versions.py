"""Plans in force, their versions, and what the correction makes of them."""

from datetime import date, timedelta
from typing import Any

from django.http import Http404
from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.common import check_period, format_query
from portal.api.plans import serializers as plan_serializers
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.pages.files.downloads import plan_xml
from portal.pages.plans.common import sheet_or_404
from portal.pages.plans.history import version_csv
from portal.pages.plans.receipts import Described, described
from portal.queries.plans import overview
from portal.queries.plans.checks import Checked, Proposal, check
from portal.queries.plans.sheets import PlanDay
from portal.web.guards import CLERK, STAFF
from settlement.calc.plan_differences import Difference, difference
from settlement.calc.plans import Plan
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.plan_history import plan_as_of
from settlement.vocabulary import ContractKind, days_between, japan_date

api = Routes("plans")
DAY, READERS, MAX_DAYS = "plans/<code:contract>/<day:day>/", (STAFF, CLERK), 62


class PlanDaySerializer(StrictSerializer):
    contract = serializers.CharField(source="contract.contract")
    kind = fields.choice(ContractKind.values, source="contract.kind")
    area = fields.area(source="contract.area")
    date = fields.DayField()
    deadline = plan_serializers.DeadlineSerializer(
        allow_null=True, help_text="The next one. Null once the day has closed."
    )
    version = plan_serializers.VersionSerializer(allow_null=True, help_text="The latest.")


class StandingSerializer(PlanDaySerializer):
    state = fields.choice(overview.State)
    has_draft = serializers.BooleanField()


class PlanSerializer(PlanDaySerializer):
    as_of = serializers.IntegerField(
        source="master.as_of", help_text="Send it as `seen`, so as not to replace an unseen plan."
    )
    lines = plan_serializers.LineSerializer(
        many=True, source="in_force.lines", help_text="Empty if there is no plan."
    )


class PlanFilters(QuerySerializer):
    first_date = fields.DayField(help_text="By default, today.")
    last_date = fields.DayField(help_text="By default, two days after the first.")
    contract = fields.CodeField()
    state = fields.choice(overview.State)


@api.get("plans/", "plans", [STAFF], Paged(StandingSerializer), query=PlanFilters)
def plans(request: ApiRequest) -> list[overview.Standing]:
    """How each of your contracts' days stands."""
    first = request.validated_query.get("first_date", japan_date(request.now))
    check_period(first, last := request.validated_query.get("last_date", first + timedelta(days=2)), MAX_DAYS)
    found = overview.standings(
        request.user, days_between(first, last), master=Master(latest_number()), now=request.now
    )
    return [
        standing
        for (contract, _day), standing in found.items()
        if request.validated_query.get("contract") in (None, contract)
        and request.validated_query.get("state") in (None, standing.state)
    ]


@api.get(DAY, "plan", READERS, PlanSerializer)
def plan(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """The plan in force: for each slot, the last one received before its gate closure."""
    return sheet_or_404(request, contract, day)


@api.get(
    f"{DAY}file/", "plan-file", READERS, File("csv", "xml", "zip"), query=format_query("csv", "xml", "zip")
)
def plan_file(request: ApiRequest, contract: str, day: date) -> HttpResponseBase:
    """The plan in force as CSV, or in OCCTO's XML, bare or zipped."""
    if request.validated_query["format"] == "csv":
        return version_csv(request, contract, day, sheet_or_404(request, contract, day).version_number)
    return plan_xml(request, contract, day)


class RosterLineSerializer(StrictSerializer):
    line = plan_serializers.LineKeySerializer()
    name = serializers.CharField()


@api.get(f"{DAY}roster/", "plan-roster", [STAFF], Paged(RosterLineSerializer))
def roster(request: ApiRequest, contract: str, day: date) -> list[dict[str, Any]]:
    """The lines that the plan can have, apart from its trades."""
    found = sheet_or_404(request, contract, day, to_edit=True).roster
    return [{"line": key, "name": name} for key, name in found.items()]


@api.get(f"{DAY}versions/", "plan-versions", READERS, Paged(plan_serializers.ReceivedVersionSerializer))
def versions(request: ApiRequest, contract: str, day: date) -> list[Described]:
    """The plan's versions, newest first."""
    sheet = sheet_or_404(request, contract, day)
    return described(sheet.master, sheet.history[::-1])


def _as_of(sheet: PlanDay, number: int) -> Plan:
    if all(version.number != number for version in sheet.history):
        raise Http404
    return plan_as_of(sheet.code, sheet.date, number)


class PlanLinesSerializer(StrictSerializer):
    lines = plan_serializers.LineSerializer(many=True)


@api.get(f"{DAY}versions/<int:number>/", "plan-version", READERS, PlanLinesSerializer)
def version(request: ApiRequest, contract: str, day: date, number: int) -> Plan:
    """The whole day as it stood once that version had arrived."""
    return _as_of(sheet_or_404(request, contract, day), number)


@api.get(
    f"{DAY}differences/<int:before>/<int:after>/",
    "plan-difference",
    READERS,
    plan_serializers.PlanDifferenceSerializer,
)
def plan_difference(request: ApiRequest, contract: str, day: date, before: int, after: int) -> Difference:
    """The difference between two versions, given by their numbers."""
    sheet = sheet_or_404(request, contract, day)
    return difference(_as_of(sheet, before), _as_of(sheet, after))


@api.get(f"{DAY}correction/", "plan-correction", READERS, plan_serializers.FindingsSerializer)
def correction(request: ApiRequest, contract: str, day: date) -> Checked:
    """The mismatches of the plan in force, and the deemed plan that results."""
    sheet = sheet_or_404(request, contract, day)
    return check([Proposal(sheet.contract, day)], as_of=sheet.master.as_of, now=sheet.now)[0]


class ProgressSerializer(StrictSerializer):
    planned_kwh = fields.SlotsField()
    actual_kwh = fields.list_of(fields.nullable_integer(), help_text="Null until every meter has a reading.")
    imbalance_kwh = fields.list_of(
        fields.nullable_integer(), help_text="Without instructions or negawatt adjustments."
    )


@api.get(f"{DAY}progress/", "plan-progress", [STAFF], ProgressSerializer)
def progress(request: ApiRequest, contract: str, day: date) -> dict[str, Any]:
    """The readings so far against the plan."""
    found = overview.progress(sheet_or_404(request, contract, day, to_edit=True))
    actual, imbalance = (
        [kwh if is_read else None for kwh, is_read in zip(row, found.is_read, strict=True)]
        for row in (found.actual, found.imbalance)
    )
    return {"planned_kwh": found.planned, "actual_kwh": actual, "imbalance_kwh": imbalance}
