"""The notice of allocated volumes."""

from django.http import Http404
from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.common import Whose, format_query
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.pages.statements.allocations import notice_file
from portal.pages.statements.subjects import run_subject
from portal.web.guards import EVERYONE
from settlement.formats.reports.allocations import PlantNotice
from settlement.queries.allocations import notice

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


@api.get(NOTICE, "allocations", EVERYONE, Paged(PlantAllocationSerializer), query=Whose)
def allocations(request: ApiRequest, run: int, contract: str) -> list[PlantNotice]:
    """Each plant's allocated volume, before and after correction."""
    found, subject = run_subject(request, run, contract)
    if subject.account.member:
        raise Http404
    return notice(found, contract, subject.account.holder).plants


@api.get(
    f"{NOTICE}file/",
    "allocations-file",
    EVERYONE,
    File("pdf", "csv"),
    query=format_query("pdf", "csv", base=Whose),
)
def file(request: ApiRequest, run: int, contract: str) -> HttpResponseBase:
    """The notice as PDF, or with every slot as CSV."""
    return notice_file(request, run, contract, request.validated_query["format"])
