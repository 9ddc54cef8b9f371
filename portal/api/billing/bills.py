"""Billing a month, with a second clerk's approval."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils import timezone
from rest_framework import serializers

from billing.models import Billing, BillingState, Difference
from billing.models.cases import MAX_CAUSE_LENGTH
from billing.queries.breakdowns import BASES, with_bases
from portal.access import visible
from portal.api import fields
from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.common import AmountsSerializer, JobSerializer, amounts_in_columns
from portal.api.errors import ProblemSerializer
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.models import Job
from portal.queries.billing import bills as queries
from portal.queries.negawatt.outdated_plans import period_warnings
from portal.queries.runs.settling import clerks_reports
from portal.web.guards import CLERK
from portal.workflows.billing import bills as workflow
from settlement.vocabulary import month_end

api = Routes("billing")


class BillingSerializer(RowSerializer):
    """One round of documents for an area's month. The first has `sequence` 1, and re-bills have a case."""

    Meta = columns(
        Billing, "id area month sequence state case run previous_run trial remark requested_at issued_at"
    )
    month = fields.MonthField()
    requested_by = fields.username("requested_by")
    approved_by = fields.username("approved_by")
    problems = ProblemSerializer(many=True)
    warnings = ProblemSerializer(
        many=True, required=False, help_text="They stop nothing. Lists leave them out."
    )
    version = fields.version(queries.shown_billing)


def _with_warnings(row: Billing) -> Billing:
    vars(row)["warnings"] = [
        *queries.warnings_of(row, timezone.now()),
        *period_warnings(row.area, row.month, month_end(row.month)),
    ]
    return row


class BillingFilters(QuerySerializer):
    area = fields.area()
    month = fields.MonthField()
    state = fields.choice(BillingState)
    case = fields.bounded_integer()


@api.get("billings/", "billings", [CLERK], Paged(BillingSerializer), query=BillingFilters)
def billings(request: ApiRequest) -> QuerySet[Billing]:
    """Bills and re-bills, newest first."""
    matching = visible(request.user, Billing).filter(**request.validated_query)
    return matching.select_related("requested_by", "approved_by").order_by("-pk")


class MonthBillSerializer(StrictSerializer):
    billing = BillingSerializer(allow_null=True)
    version = serializers.CharField(help_text="For the `if_version` of a request for the month's bill.")


@api.get("areas/<area:area>/months/<month:month>/bill/", "month-bill", [CLERK], MonthBillSerializer)
def month_bill(request: ApiRequest, area: str, month: date) -> dict[str, Any]:
    """A month's first bill, or the latest request for it."""
    if area not in request.viewer.areas:
        raise Http404
    shown = queries.shown_month_bill(area, month)
    last = queries.last_request(area, month)
    return {"billing": last and _with_warnings(last), "version": shown.version}


class NewBillingSerializer(VersionSerializer):
    run = fields.bounded_integer(
        help_text="A corrected report of a whole month, on final readings and prices."
    )


@api.post("billings/", "billings", [CLERK], BillingSerializer, body=NewBillingSerializer, status=201)
def request_bill(request: ApiRequest) -> Billing:
    """Put a month's first bill up for approval."""
    run = get_object_or_404(clerks_reports(request.user), pk=request.validated_data["run"])
    version = request.validated_data["if_version"]
    requested = workflow.request_bill(run, version=version, actor=request.viewer.as_clerk, now=request.now)
    return _with_warnings(requested)


@api.get("billings/<int:pk>/", "billing", [CLERK], BillingSerializer)
def billing(request: ApiRequest, pk: int) -> Billing:
    """One billing."""
    return _with_warnings(get_object_or_404(visible(request.user, Billing), pk=pk))


def by_basis_field() -> Any:
    return fields.dict_of(
        AmountsSerializer(),
        help_text=f"Of {', '.join(BASES)}. All but `unpriced` add up to the whole. "
        "Empty if all of it is at the imbalance price.",
    )


class BilledAmountSerializer(RowSerializer):
    Meta = columns(Difference, "contract party")
    party_name = fields.PartyNameField(source="party")
    amounts = amounts_in_columns()
    by_basis = by_basis_field()


@api.get("billings/<int:pk>/amounts/", "billing-amounts", [CLERK], Paged(BilledAmountSerializer))
def amounts(request: ApiRequest, pk: int) -> Listing:
    """What it adds for each contract: the amounts for approval."""
    rows = visible(request.user, Difference).filter(billing=billing(request, pk))
    return Listing(rows.order_by("contract", "party"), with_bases)


@api.post(
    "billings/<int:pk>/approve/",
    "billing-approve",
    [CLERK],
    JobSerializer,
    body=VersionSerializer,
    status=202,
)
def approve(request: ApiRequest, pk: int) -> Job:
    """Approve another clerk's request. The job issues the documents."""
    return workflow.approve_bill(
        billing(request, pk), **with_version(request), actor=request.viewer.as_clerk, now=request.now
    )


class RemarkSerializer(VersionSerializer):
    remark = serializers.CharField(max_length=MAX_CAUSE_LENGTH)


@api.post(
    "billings/<int:pk>/send-back/", "billing-send-back", [CLERK], BillingSerializer, body=RemarkSerializer
)
def send_back(request: ApiRequest, pk: int) -> Billing:
    """Send a request back, or take back your own. Nothing is issued."""
    workflow.reject_bill(
        billing(request, pk), **with_version(request), actor=request.viewer.as_clerk, now=request.now
    )
    return billing(request, pk)
