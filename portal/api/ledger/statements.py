"""The monthly statements of account."""

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import AccountStatement, EntryKind
from billing.queries.accounts.statements import pdf_of_statement
from portal.api import fields
from portal.api.filters import filter_serializer
from portal.api.ledger.accounts import SIGNED
from portal.api.replacements import CompanySerializer
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import RowSerializer, StrictSerializer, columns
from portal.queries.ledger.statements import AccountStatementFilterSet, statements_for
from portal.web.downloads import download
from portal.web.guards import EVERYONE

api = Routes("accounts")


class AccountStatementSerializer(RowSerializer):
    """Frozen once issued. It opens as the account's one before closed."""

    Meta = columns(AccountStatement, "id area party month issued_at")
    month = fields.MonthField()
    number = serializers.CharField()
    opening_yen = serializers.IntegerField(source="printed.opening_yen", help_text=SIGNED)
    closing_yen = serializers.IntegerField(source="printed.closing_yen", help_text=SIGNED)
    to_pay_yen = serializers.IntegerField(
        source="printed.to_pay", help_text="By the party, on the day of issue."
    )
    to_receive_yen = serializers.IntegerField(source="printed.to_receive")


class StatedEntrySerializer(StrictSerializer):
    date = serializers.DateField()
    kind = fields.choice(EntryKind, help_text="In a reversal, that of the entry that it reverses.")
    is_reversal = serializers.BooleanField()
    number = serializers.CharField(help_text="Of its document, or of both in a set-off.")
    reference = serializers.CharField()
    amount_yen = serializers.IntegerField(source="amount")
    yen = serializers.IntegerField(help_text="What it adds to the balance.")


class StatedDueSerializer(StrictSerializer):
    due_date = serializers.DateField()
    number = serializers.CharField()
    is_interest = serializers.BooleanField()
    yen = serializers.IntegerField(help_text=SIGNED)


class AccountStatementDetailSerializer(AccountStatementSerializer):
    addressee = CompanySerializer(source="printed.party")
    operator = CompanySerializer(source="printed.operator")
    bank_account = serializers.CharField(source="printed.operator.bank_account", help_text="The operator's.")
    payer_code = serializers.CharField(source="printed.payer_code")
    payee_account = serializers.CharField(
        source="printed.payee_account", help_text="Where the party is paid."
    )
    entries = StatedEntrySerializer(many=True, source="printed.movements")
    later_yen = serializers.IntegerField(
        source="printed.later_yen", help_text="Entries between the month's end and the day of issue."
    )
    dues = StatedDueSerializer(many=True, source="printed.dues")
    credit_yen = serializers.IntegerField(source="printed.credit_yen")
    interest_yen = serializers.IntegerField(
        source="printed.interest_yen", help_text="Accrued, and not billed."
    )
    seal = serializers.CharField()


@api.get(
    "account-statements/",
    "ledger-statements",
    EVERYONE,
    Paged(AccountStatementSerializer),
    query=filter_serializer(AccountStatementFilterSet),
)
def statements(request: ApiRequest) -> QuerySet[AccountStatement]:
    """Statements of account, latest month first."""
    rows = statements_for(request.viewer)
    return AccountStatementFilterSet(request.validated_query, request.viewer, rows).rows_or_refuse()


@api.get("account-statements/<int:pk>/", "ledger-statement", EVERYONE, AccountStatementDetailSerializer)
def statement(request: ApiRequest, pk: int) -> AccountStatement:
    """A statement of account, as it is printed."""
    return get_object_or_404(statements_for(request.viewer), pk=pk)


@api.get("account-statements/<int:pk>/file/", "ledger-statement-file", EVERYONE, File("pdf"))
def pdf(request: ApiRequest, pk: int) -> HttpResponseBase:
    """Its PDF: the same bytes every time."""
    issued = statement(request, pk)
    return download(f"{issued.number}.pdf", pdf_of_statement(issued))
