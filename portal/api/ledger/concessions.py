"""Instalment plans and write-offs, with a second clerk's approval."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import Concession
from billing.models.accounts import REASON_LENGTH
from billing.queries.accounts.plans import Plan
from portal.api import fields
from portal.api.billing.versions import VersionSerializer, by_clerk
from portal.api.filters import filter_serializer
from portal.api.ledger.accounts import InstalmentSerializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.billing.documents import get_clerks_document
from portal.queries.ledger import concessions as queries
from portal.web.guards import CLERK
from portal.workflows.ledger import concessions as workflow

api = Routes("accounts")
PLAN = "documents/<int:pk>/instalments/"


class ConcessionSerializer(RowSerializer):
    """An instalment plan or a write-off on one bill. It reaches the account when it is approved."""

    Meta = columns(
        Concession,
        "id area party document kind state yen parts reason remark requested_at approved_at closed_at",
    )
    number = serializers.CharField(source="document.number")
    schedule = fields.DerivedField(InstalmentSerializer(many=True), queries.parts_of)
    requested_by = fields.username("requested_by")
    approved_by = fields.username("approved_by")
    closed_by = fields.username("closed_by")
    version = fields.version(queries.shown_concession)


@api.get(
    "concessions/",
    "ledger-concessions",
    [CLERK],
    Paged(ConcessionSerializer),
    query=filter_serializer(queries.ConcessionFilterSet),
)
def concessions(request: ApiRequest) -> QuerySet[Concession]:
    """Requests for instalment plans and write-offs, newest first."""
    rows = queries.concessions_for(request.viewer)
    return queries.ConcessionFilterSet(request.validated_query, request.viewer, rows).rows_or_refuse()


@api.get("concessions/<int:pk>/", "ledger-concession", [CLERK], ConcessionSerializer)
def concession(request: ApiRequest, pk: int) -> Concession:
    """One request."""
    return get_object_or_404(queries.concessions_for(request.viewer), pk=pk)


class PartsQuery(QuerySerializer):
    parts = fields.bounded_integer(2, 60, required=True)


class InstalmentPlanSerializer(StrictSerializer):
    yen = serializers.IntegerField()
    set_off_yen = serializers.IntegerField(help_text="The month's surplus, which approval sets off first.")
    schedule = InstalmentSerializer(many=True)


@api.get(PLAN, "ledger-instalments", [CLERK], InstalmentPlanSerializer, query=PartsQuery)
def preview_plan(request: ApiRequest, pk: int) -> Plan:
    """The parts that a plan for this bill would have."""
    return workflow.preview_plan(
        get_clerks_document(request.viewer, pk), request.validated_query["parts"], now=request.now
    )


class _RequestSerializer(VersionSerializer):
    reason = serializers.CharField(max_length=REASON_LENGTH, help_text="Only clerks see it.")


class NewInstalmentPlanSerializer(_RequestSerializer):
    """`if_version` is the account's."""

    parts = fields.bounded_integer(2, 60)


@api.post(
    PLAN, "ledger-instalments", [CLERK], ConcessionSerializer, body=NewInstalmentPlanSerializer, status=201
)
def request_plan(request: ApiRequest, pk: int) -> Concession:
    """Ask a second clerk to approve an instalment plan."""
    return workflow.request_instalments(get_clerks_document(request.viewer, pk), **by_clerk(request))


class NewWriteOffSerializer(_RequestSerializer):
    """`if_version` is the account's."""

    yen = fields.bounded_integer(1, default=None, allow_null=True, help_text="By default, all that is left.")


@api.post(
    "documents/<int:pk>/write-off/",
    "ledger-write-off",
    [CLERK],
    ConcessionSerializer,
    body=NewWriteOffSerializer,
    status=201,
)
def request_write_off(request: ApiRequest, pk: int) -> Concession:
    """Ask a second clerk to approve a write-off."""
    return workflow.request_write_off(get_clerks_document(request.viewer, pk), **by_clerk(request))


class ConcessionRemarkSerializer(VersionSerializer):
    remark = serializers.CharField(max_length=REASON_LENGTH, help_text="Only clerks see it.")


@api.post(
    "concessions/<int:pk>/approve/", "ledger-approve", [CLERK], ConcessionSerializer, body=VersionSerializer
)
def approve(request: ApiRequest, pk: int) -> Concession:
    """Approve a colleague's request, which enters it on the account."""
    workflow.approve(concession(request, pk), **by_clerk(request))
    return concession(request, pk)


@api.post(
    "concessions/<int:pk>/send-back/",
    "ledger-send-back",
    [CLERK],
    ConcessionSerializer,
    body=ConcessionRemarkSerializer,
)
def send_back(request: ApiRequest, pk: int) -> Concession:
    """Send a request back, or take back your own."""
    workflow.send_back(concession(request, pk), **by_clerk(request))
    return concession(request, pk)


@api.post(
    "concessions/<int:pk>/undo/",
    "ledger-undo",
    [CLERK],
    ConcessionSerializer,
    body=ConcessionRemarkSerializer,
)
def undo(request: ApiRequest, pk: int) -> Concession:
    """Reverse what an approved one entered."""
    workflow.undo(concession(request, pk), **by_clerk(request))
    return concession(request, pk)
