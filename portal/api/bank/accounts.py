"""The parties' bank accounts. A change is entered in the parties' table, and decided here."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from billing.formats.zengin_orders import BankDetails
from billing.models import BankAccount, BankAccountState
from portal.access import visible
from portal.api import fields
from portal.api.bank.transfers import BankReasonSerializer
from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, columns
from portal.queries.bank.shown import shown_account
from portal.web.guards import CLERK, EVERYONE
from portal.workflows.bank import accounts as workflow

api = Routes("bank")


class BankAccountSerializer(RowSerializer):
    Meta = columns(
        BankAccount, f"id party {' '.join(BankDetails._fields)} state requested_at decided_at remark"
    )
    version = fields.version(shown_account)


class BankAccountFilters(QuerySerializer):
    party = fields.CodeField()
    state = fields.choice(BankAccountState)


@api.get("bank-accounts/", "bank-accounts", EVERYONE, Paged(BankAccountSerializer), query=BankAccountFilters)
def accounts(request: ApiRequest) -> QuerySet[BankAccount]:
    """Bank accounts and their changes, newest first. One with blank details stands for having none."""
    return visible(request.user, BankAccount).filter(**request.validated_query).order_by("-pk")


@api.get("bank-accounts/<int:pk>/", "bank-account", EVERYONE, BankAccountSerializer)
def account(request: ApiRequest, pk: int) -> BankAccount:
    """One bank account."""
    return get_object_or_404(visible(request.user, BankAccount), pk=pk)


@api.post(
    "bank-accounts/<int:pk>/approve/",
    "bank-account-approve",
    [CLERK],
    BankAccountSerializer,
    body=VersionSerializer,
)
def approve(request: ApiRequest, pk: int) -> BankAccount:
    """Approve another clerk's change, which takes effect at once."""
    workflow.approve(
        account(request, pk), **with_version(request), actor=request.viewer.as_clerk, now=request.now
    )
    return account(request, pk)


@api.post(
    "bank-accounts/<int:pk>/reject/",
    "bank-account-reject",
    [CLERK],
    BankAccountSerializer,
    body=BankReasonSerializer,
)
def reject(request: ApiRequest, pk: int) -> BankAccount:
    """Reject a change, or take back your own. The party reads the reason."""
    workflow.reject(
        account(request, pk), **with_version(request), actor=request.viewer.as_clerk, now=request.now
    )
    return account(request, pk)
