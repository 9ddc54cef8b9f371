"""A plan's versions, their differences, and its files."""

from datetime import date

from django.http import Http404
from django.http.response import HttpResponseBase

from portal.api.common import format_query
from portal.api.plans import serializers as plan_serializers
from portal.api.plans.days import DAY, READERS
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.plans.days import PlanDay
from portal.queries.plans.versions import (
    ReceivedVersion,
    csv_file,
    find_version,
    occto_file,
    version_list,
)
from portal.web.files import download_or_404
from portal.web.plan_days import plan_day_or_404
from settlement.calc.plan_differences import Difference, difference
from settlement.calc.plans import Plan
from settlement.queries.plan_history import plan_of

api = Routes("plans")


@api.get(
    f"{DAY}file/", "plan-file", READERS, File("csv", "xml", "zip"), query=format_query("csv", "xml", "zip")
)
def plan_file(request: ApiRequest, contract: str, day: date) -> HttpResponseBase:
    """The plan in force as CSV, or in OCCTO's XML, bare or zipped."""
    plan_day, suffix = plan_day_or_404(request, contract, day), request.validated_query["format"]
    if suffix == "csv":
        return download_or_404(csv_file(plan_day, plan_day.version_number))
    return download_or_404(occto_file(plan_day, zipped=suffix == "zip"))


@api.get(f"{DAY}versions/", "plan-versions", READERS, Paged(plan_serializers.ReceivedVersionSerializer))
def versions(request: ApiRequest, contract: str, day: date) -> list[ReceivedVersion]:
    """The plan's versions, newest first."""
    return version_list(plan_day_or_404(request, contract, day))


def _plan_or_404(plan_day: PlanDay, number: int) -> Plan:
    if (chosen := find_version(plan_day, number)) is None:
        raise Http404
    return plan_of(chosen)


class PlanLinesSerializer(StrictSerializer):
    lines = plan_serializers.LineSerializer(many=True)


@api.get(f"{DAY}versions/<int:number>/", "plan-version", READERS, PlanLinesSerializer)
def version(request: ApiRequest, contract: str, day: date, number: int) -> Plan:
    """The whole day as it stood once that version had arrived."""
    return _plan_or_404(plan_day_or_404(request, contract, day), number)


@api.get(
    f"{DAY}differences/<int:before>/<int:after>/",
    "plan-difference",
    READERS,
    plan_serializers.PlanDifferenceSerializer,
)
def plan_difference(request: ApiRequest, contract: str, day: date, before: int, after: int) -> Difference:
    """The difference between two versions, given by their numbers."""
    plan_day = plan_day_or_404(request, contract, day)
    return difference(_plan_or_404(plan_day, before), _plan_or_404(plan_day, after))
