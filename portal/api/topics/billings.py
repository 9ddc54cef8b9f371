"""Billing a month, with a second clerk's approval."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from billing.models import Billing, BillingState, Difference
from billing.models.cases import LONGEST_CAUSE
from portal.access import visible
from portal.api import fields as f
from portal.api.common import JobShape, amounts_in_columns
from portal.api.errors import ProblemShape
from portal.api.routes import Call, Paged, Routes
from portal.models import Job
from portal.pages.billing.timeline import clerks_run
from portal.web.guards import CLERK
from portal.workflows import billing as workflow

api = Routes("billing")


class BillingShape(f.Row):
    """One round of documents for an area's month. The first has `sequence` 1, and re-bills have a case."""

    Meta = f.columns(
        Billing, "id area month sequence state case run previous_run trial remark requested_at issued_at"
    )
    month = f.Month()
    requested_by = f.user("requested_by")
    approved_by = f.user("approved_by")
    problems = ProblemShape(many=True)


class BillingFilters(f.Query):
    area = f.area()
    month = f.Month()
    state = f.choice(BillingState)
    case = f.number()


@api.get("billings/", "billings", [CLERK], Paged(BillingShape), query=BillingFilters)
def billings(call: Call) -> QuerySet[Billing]:
    """Bills and re-bills, newest first."""
    found = visible(call.user, Billing).filter(**call.query)
    return found.select_related("requested_by", "approved_by").order_by("-pk")


class NewBilling(f.Shape):
    run = f.number(help_text="A corrected report of a whole month, on final readings and prices.")


@api.post("billings/", "billings", [CLERK], BillingShape, body=NewBilling, status=201)
def request_bill(call: Call) -> Billing:
    """Put a month's first bill up for approval."""
    return workflow.request_bill(
        clerks_run(call, call.given["run"]), actor=call.viewer.as_clerk, now=call.now
    )


@api.get("billings/<int:pk>/", "billing", [CLERK], BillingShape)
def billing(call: Call, pk: int) -> Billing:
    """One billing."""
    return get_object_or_404(visible(call.user, Billing), pk=pk)


class BilledAmount(f.Row):
    Meta = f.columns(Difference, "contract party")
    party_name = f.PartyName(source="party")
    amounts = amounts_in_columns()


@api.get("billings/<int:pk>/amounts/", "billing-amounts", [CLERK], Paged(BilledAmount))
def amounts(call: Call, pk: int) -> QuerySet[Difference]:
    """What it adds for each contract: the amounts for approval."""
    return visible(call.user, Difference).filter(billing=billing(call, pk)).order_by("contract", "party")


@api.post("billings/<int:pk>/approve/", "billing-approve", [CLERK], JobShape, status=202)
def approve(call: Call, pk: int) -> Job:
    """Approve another clerk's request. The job issues the documents."""
    return workflow.approve_bill(billing(call, pk), actor=call.viewer.as_clerk, now=call.now)


class Remark(f.Shape):
    remark = f.Text(max_length=LONGEST_CAUSE)


@api.post("billings/<int:pk>/send-back/", "billing-send-back", [CLERK], BillingShape, body=Remark)
def send_back(call: Call, pk: int) -> Billing:
    """Send a request back, or take back your own. Nothing is issued."""
    workflow.reject_bill(billing(call, pk), **call.given, actor=call.viewer.as_clerk, now=call.now)
    return billing(call, pk)
