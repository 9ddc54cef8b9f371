"""The notice of allocated volumes."""

from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.common import Whose, format_query
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import FilledShareSerializer, StrictSerializer
from portal.queries.statements.accounts import get_run_account
from portal.queries.statements.allocations import get_notice, notice_file
from portal.web.downloads import download
from portal.web.guards import EVERYONE
from settlement.formats.reports.allocations import PlantNotice

api = Routes("statements")
NOTICE = "runs/<int:run>/allocations/<code:contract>/"


class AllocatedSerializer(StrictSerializer):
    """Before and after correction. A side that has no figures is null."""

    plan_before_kwh = fields.nullable_integer("plan_before")
    allocated_before_kwh = fields.nullable_integer("allocated_before")
    plan_after_kwh = fields.nullable_integer("plan_after")
    allocated_after_kwh = fields.nullable_integer("allocated_after")


class PlantAllocationSerializer(StrictSerializer):
    plant = serializers.CharField()
    group = serializers.CharField()
    name = serializers.CharField()
    is_shared = serializers.BooleanField()
    changed_slots = serializers.IntegerField()
    total = AllocatedSerializer()
    filled = FilledShareSerializer(allow_null=True, help_text="Of its readings before correction.")


@api.get(NOTICE, "allocations", EVERYONE, Paged(PlantAllocationSerializer), query=Whose)
def allocations(request: ApiRequest, run: int, contract: str) -> list[PlantNotice]:
    """Each plant's allocated volume, before and after correction."""
    return get_notice(*get_run_account(request.user, run, contract, **request.validated_query)).plants


@api.get(
    f"{NOTICE}file/",
    "allocations-file",
    EVERYONE,
    File("pdf", "csv"),
    query=format_query("pdf", "csv", base=Whose),
)
def file(request: ApiRequest, run: int, contract: str) -> HttpResponseBase:
    """The notice as PDF, or with every slot as CSV."""
    suffix = request.validated_query.pop("format")
    notice = get_notice(*get_run_account(request.user, run, contract, **request.validated_query))
    return download(*notice_file(notice, suffix))
