"""Re-billing after a miscalculation."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers

from billing.models import Case, CaseState, Difference
from billing.models.cases import MAX_CAUSE_LENGTH
from billing.models.disputes import MAX_MESSAGE_LENGTH
from billing.queries import breakdowns
from portal.api import fields
from portal.api.billing.bills import RemarkSerializer, by_basis_field
from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.common import FilesSerializer, JobSerializer, amounts_in_columns
from portal.api.errors import invalid
from portal.api.readings import sent_replies
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.models import Job
from portal.queries.billing import cases as queries
from portal.queries.billing.cases import CaseRecord
from portal.queries.billing.labels import CAUSES
from portal.web.arrival import wait_for_earlier_writes
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, EVERYONE
from portal.web.uploads import store_uploads
from portal.workflows.billing import cases as workflow

api = Routes("rebilling")
CASE = "rebilling-cases/<int:pk>/"


class CaseSerializer(RowSerializer):
    """Who did what, and the remark, are for clerks. They are null for others."""

    Meta = columns(Case, "id origin cause state opened_at finished_at")
    areas = fields.AreasField()
    first_month = fields.MonthField()
    last_month = fields.MonthField()
    revision = serializers.IntegerField(
        help_text="Goes up when its amounts change, and with each request for approval."
    )
    remark = serializers.CharField(allow_null=True, help_text="Why it was last sent back.")
    opened_by = serializers.CharField(allow_null=True)
    requested_by = serializers.CharField(allow_null=True)
    approved_by = serializers.CharField(allow_null=True)
    successor = fields.nullable_integer(help_text="The case that took over its months, and so closed it.")
    version = serializers.CharField(allow_null=True, help_text="For a write's `if_version`.")


class CaseFilters(QuerySerializer):
    state = fields.choice(CaseState)
    area = fields.area(source="areas__contains")


@api.get("rebilling-cases/", "cases", EVERYONE, Paged(CaseSerializer), query=CaseFilters)
def cases(request: ApiRequest) -> Listing:
    """Cases, newest first. A party sees one once it has a correction from it."""
    matching = queries.cases_for(request.user).filter(**request.validated_query)
    return Listing(matching, partial(queries.case_records, request.viewer))


class CauseSerializer(StrictSerializer):
    cause = serializers.CharField(
        max_length=MAX_CAUSE_LENGTH, help_text="It is printed on every correction, so name no party."
    )


class NewCaseSerializer(CauseSerializer):
    areas = fields.list_of(fields.area(), allow_empty=False)
    first_month = fields.MonthField()
    last_month = fields.MonthField()


@api.post("rebilling-cases/", "cases", [CLERK], CaseSerializer, body=NewCaseSerializer, status=201)
def open_case(request: ApiRequest) -> CaseRecord:
    """Open a case."""
    opened = workflow.open_case(**request.validated_data, actor=request.viewer.as_clerk, now=request.now)
    return queries.case_record(request.viewer, opened)


def _case(request: ApiRequest, pk: int) -> Case:
    return get_object_or_404(queries.cases_for(request.user), pk=pk)


@api.get(CASE, "case", EVERYONE, CaseSerializer)
def case(request: ApiRequest, pk: int) -> CaseRecord:
    """One case."""
    return queries.case_record(request.viewer, _case(request, pk))


class OneParty(QuerySerializer):
    party = fields.CodeField()


def _differences(request: ApiRequest, pk: int) -> QuerySet[Difference]:
    return queries.differences(request.user, _case(request, pk), **request.validated_query)


class CaseAmountSerializer(RowSerializer):
    Meta = columns(Difference, "contract party")
    area = fields.area(source="billing.area")
    month = fields.MonthField(source="billing.month")
    amounts = amounts_in_columns()
    by_basis = by_basis_field()


@api.get(f"{CASE}amounts/", "case-amounts", EVERYONE, Paged(CaseAmountSerializer), query=OneParty)
def amounts(request: ApiRequest, pk: int) -> Listing:
    """Each contract's refund or extra charge, month by month."""
    rows = _differences(request, pk).select_related("billing").order_by("billing__month", "contract", "pk")
    return Listing(rows, breakdowns.with_bases)


@api.get(f"{CASE}file/", "case-file", EVERYONE, File("csv"), query=OneParty)
def file(request: ApiRequest, pk: int) -> HttpResponseBase:
    """The same amounts as CSV."""
    return csv_download(f"case-{pk}.csv", breakdowns.difference_table(_differences(request, pk)))


class NetSerializer(StrictSerializer):
    """Positive if the party pays more, and negative if it gets money back."""

    yen = serializers.IntegerField()
    tax_yen = serializers.IntegerField(source="tax")
    with_tax_yen = serializers.IntegerField(source="with_tax")


class BreakdownSerializer(StrictSerializer):
    by_party = fields.dict_of(NetSerializer())
    by_month = fields.dict_of(NetSerializer())
    by_fiscal_year = fields.dict_of(NetSerializer())
    by_cause = fields.dict_of(
        NetSerializer(), allow_null=True, help_text=f"Of {', '.join(CAUSES)}. Null until it is worked out."
    )
    by_basis = by_basis_field()


@api.get(f"{CASE}breakdown/", "case-breakdown", EVERYONE, BreakdownSerializer, query=OneParty)
def breakdown(request: ApiRequest, pk: int) -> dict[str, Any]:
    """The same amounts by party, month, fiscal year, cause and price basis."""
    chosen, party = _case(request, pk), request.validated_query.get("party")
    sums = queries.breakdown(request.user, chosen, party)
    return sums._asdict() | {
        "by_party": breakdowns.net_by(queries.differences(request.user, chosen, party), "party"),
        "by_month": {f"{month:%Y-%m}": net for month, net in sums.by_month.items()},
    }


def _act(request: ApiRequest, pk: int, action: Callable[..., object], **more: Any) -> Job | CaseRecord:
    """Calls a workflow on a clerk's case. Returns the job that it queued, or else the case as it is then."""
    chosen = get_object_or_404(queries.clerks_cases(request.user), pk=pk)
    result = action(chosen, **with_version(request), **more, actor=request.viewer.as_clerk, now=request.now)
    return result if isinstance(result, Job) else case(request, pk)


class RevisionSerializer(VersionSerializer):
    revision = fields.bounded_integer(0, 2**31 - 1, help_text="Of the amounts that you have seen.")


class ApprovalRequestSerializer(RevisionSerializer, CauseSerializer):
    disputes = fields.list_of(
        fields.bounded_integer(),
        required=False,
        max_length=1000,
        help_text="The disputes that these amounts correct. If left out, the figures in question decide.",
    )


class VersionQuery(QuerySerializer):
    if_version = fields.if_version()


@api.post(
    f"{CASE}corrections/",
    "case-corrections",
    [CLERK],
    JobSerializer,
    query=VersionQuery,
    body=FilesSerializer,
    has_files=True,
    status=202,
)
def load(request: ApiRequest, pk: int) -> Job | CaseRecord:
    """Import corrected prices, readings or master data, and settle the billed months again as a trial."""
    if request.validated_data.pop("set_aside"):
        raise invalid("set_aside", gettext("Corrections of billed months cannot set readings aside."))
    wait_for_earlier_writes(request)
    files, version = store_uploads(request.validated_data.pop("files")), request.validated_query["if_version"]
    replies = sent_replies(request.validated_data, files, request.viewer.as_clerk)
    del request.validated_data["answers"], request.validated_data["profile"]
    return _act(request, pk, workflow.load_corrections, files=files, version=version, replies=replies)


@api.post(f"{CASE}resettle/", "case-resettle", [CLERK], JobSerializer, status=202)
def resettle(request: ApiRequest, pk: int) -> Job | CaseRecord:
    """Work the amounts out again."""
    return _act(request, pk, workflow.work_out_again)


@api.post(
    f"{CASE}request-approval/",
    "case-request-approval",
    [CLERK],
    CaseSerializer,
    body=ApprovalRequestSerializer,
)
def request_approval(request: ApiRequest, pk: int) -> Job | CaseRecord:
    """Put the amounts up for a second clerk's approval."""
    return _act(request, pk, workflow.request_approval)


@api.post(f"{CASE}approve/", "case-approve", [CLERK], JobSerializer, body=RevisionSerializer, status=202)
def approve(request: ApiRequest, pk: int) -> Job | CaseRecord:
    """Approve another clerk's request. The job issues the corrections."""
    return _act(request, pk, workflow.approve_case)


@api.post(f"{CASE}send-back/", "case-send-back", [CLERK], CaseSerializer, body=RemarkSerializer)
def send_back(request: ApiRequest, pk: int) -> Job | CaseRecord:
    """Send a request back."""
    return _act(request, pk, workflow.send_back)


class ClosingSerializer(VersionSerializer):
    reason = serializers.CharField(
        required=False,
        max_length=MAX_MESSAGE_LENGTH,
        help_text="Ends its upheld disputes, whose parties read it. Without it, they go on waiting.",
    )


@api.post(f"{CASE}close/", "case-close", [CLERK], CaseSerializer, body=ClosingSerializer)
def close(request: ApiRequest, pk: int) -> Job | CaseRecord:
    """Close a case that has nothing to bill."""
    return _act(request, pk, workflow.close_case)
