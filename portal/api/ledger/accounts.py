"""The parties' accounts: balances, entries, money, interest and reversals."""

from typing import Any

from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers

from billing.models import Document, Entry, EntryKind
from billing.queries.accounts.state import account_on, entries_of
from portal.access import visible
from portal.api import fields
from portal.api.billing.payments import PaidSerializer, questioning
from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.errors import ProblemSerializer, invalid
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.ledger import accounts as queries
from portal.queries.ledger import balances
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, EVERYONE
from portal.workflows.ledger import money as workflow
from settlement.formats.cells import TEXT_LENGTH
from settlement.vocabulary import japan_date

api = Routes("accounts")
ACCOUNT = "accounts/<area:area>/<code:party>/"
SIGNED = "With tax. Positive is owed to the operator."
BalanceFilters = filter_serializer(balances.BalanceFilterSet)


class AgeingSerializer(StrictSerializer):
    """Yen that are not yet due, and 1–30, 31–60, 61–90 and over 90 days late."""

    receivable_yen = fields.list_of(serializers.IntegerField(), source="receivable")
    payable_yen = fields.list_of(serializers.IntegerField(), source="payable")


class AccountBalanceSerializer(StrictSerializer):
    area = fields.area()
    party = serializers.CharField()
    party_name = fields.PartyNameField(source="party")
    balance_yen = serializers.IntegerField(help_text=SIGNED)
    receivable_yen = serializers.IntegerField(help_text="What the party has to pay.")
    payable_yen = serializers.IntegerField(help_text="What it is to be paid.")
    credit_yen = serializers.IntegerField(
        help_text="Its money that met no bill. Negative if it was overpaid."
    )
    overdue_receivable_yen = serializers.IntegerField()
    overdue_payable_yen = serializers.IntegerField()
    overdue_since = serializers.DateField(
        allow_null=True, help_text="The oldest due date that it has missed."
    )
    ageing = AgeingSerializer()


class OpenItemSerializer(StrictSerializer):
    """What is left of a document, of one of its instalments, or of interest that was billed on it."""

    document = serializers.IntegerField(source="document.pk")
    number = serializers.CharField(source="document.number")
    due_date = serializers.DateField()
    is_interest = serializers.BooleanField()
    yen = serializers.IntegerField(help_text=SIGNED)


class AccountTermsSerializer(StrictSerializer):
    """The area's parameters, as they stand today. 0 is off."""

    sets_off = serializers.BooleanField()
    interest_percent = serializers.DecimalField(max_digits=None, decimal_places=None)
    most_parts = serializers.IntegerField()
    reminder_days = serializers.IntegerField()


class AccountSerializer(AccountBalanceSerializer):
    open_items = OpenItemSerializer(many=True)
    interest_yen = serializers.IntegerField(help_text="Accrued and not billed, so not in the balance.")
    terms = AccountTermsSerializer()
    bank_account = serializers.CharField(help_text="The operator's, to which the party pays.")
    payer_code = serializers.CharField()
    version = serializers.CharField(help_text="For the `if_version` of money, a plan or a write-off.")
    interest_version = serializers.CharField(help_text="For the `if_version` of billing interest.")


class InstalmentSerializer(StrictSerializer):
    due_date = fields.DerivedField(serializers.DateField(), lambda part: part[0])
    yen = fields.DerivedField(serializers.IntegerField(), lambda part: part[1])


class AccountEntrySerializer(StrictSerializer):
    """It never changes. `reason`, `recorded_by`, `concession` and `version` are null except for clerks."""

    id = serializers.IntegerField()
    kind = fields.choice(EntryKind)
    date = serializers.DateField(source="day")
    amount_yen = serializers.IntegerField(source="amount", help_text="Its size, which a set-off has too.")
    yen = serializers.IntegerField(help_text="What it adds to the balance.")
    balance_yen = serializers.IntegerField(help_text=SIGNED)
    document = fields.nullable_integer("document.pk")
    against = fields.nullable_integer("against.pk", "In a set-off, the document on which the party is owed.")
    due_date = serializers.DateField(allow_null=True)
    schedule = InstalmentSerializer(many=True)
    reverses = fields.nullable_integer("reverses_id")
    is_reversed = serializers.BooleanField()
    reference = serializers.CharField()
    reason = serializers.CharField(allow_null=True, help_text="Of a reversal.")
    recorded_at = serializers.DateTimeField()
    recorded_by = serializers.CharField(allow_null=True)
    concession = fields.nullable_integer("concession_id")
    version = serializers.CharField(allow_null=True, help_text="For a write's `if_version`.")


def _matching(request: ApiRequest) -> Any:
    rows = balances.accounts_for(request.viewer, japan_date(request.now))
    return balances.BalanceFilterSet(request.validated_query, request.viewer, rows).rows_or_refuse()


@api.get("accounts/", "ledger-accounts", EVERYONE, Paged(AccountBalanceSerializer), query=BalanceFilters)
def accounts(request: ApiRequest) -> Listing:
    """Each party's account with each area, as it stands today."""
    return Listing(_matching(request), lambda rows: balances.with_ageing(rows, japan_date(request.now)))


@api.get("accounts/file/", "ledger-accounts-file", EVERYONE, File("csv"), query=BalanceFilters)
def accounts_file(request: ApiRequest) -> HttpResponseBase:
    """The same list as CSV, with each account's accrued interest."""
    return csv_download("balances.csv", balances.balance_table(_matching(request), japan_date(request.now)))


@api.get(ACCOUNT, "ledger-account", EVERYONE, AccountSerializer)
def account(request: ApiRequest, area: str, party: str) -> dict[str, Any]:
    """An account, with its open items and accrued interest."""
    queries.require_account(request.viewer, area, party)
    state = account_on(area, party, japan_date(request.now))
    return {
        "area": area,
        "party": party,
        **state.figures._asdict(),
        **queries.paying_details(party)._asdict(),
        "ageing": state.ageing,
        "open_items": state.items,
        "interest_yen": state.interest_yen,
        "terms": queries.terms_on(area, state.day),
        "version": queries.shown_account(area, party).version,
        "interest_version": queries.shown_interest(state).version,
    }


@api.get(f"{ACCOUNT}entries/", "ledger-entries", EVERYONE, Paged(AccountEntrySerializer))
def entries(request: ApiRequest, area: str, party: str) -> Listing:
    """Its entries, oldest first, each with the balance after it."""
    queries.require_account(request.viewer, area, party)
    today = japan_date(request.now)
    return Listing(
        entries_of(area, party), lambda rows: queries.entry_records(request.viewer, area, rows, today)
    )


@api.get(f"{ACCOUNT}entries/file/", "ledger-entries-file", EVERYONE, File("csv"))
def entries_file(request: ApiRequest, area: str, party: str) -> HttpResponseBase:
    """The same entries as CSV."""
    queries.require_account(request.viewer, area, party)
    rows = queries.entry_table(request.viewer, area, party, japan_date(request.now))
    return csv_download(f"account-{area}-{party}.csv", rows)


class AccountEntriesSerializer(StrictSerializer):
    entries = AccountEntrySerializer(many=True)
    notes = ProblemSerializer(many=True)


def _entered(request: ApiRequest, *entered: Entry, notes: Any = ()) -> dict[str, Any]:
    records = [queries.entry_record(request.viewer, one, japan_date(request.now)) for one in entered]
    return {"entries": records, "notes": notes}


class MoneySerializer(PaidSerializer, VersionSerializer):
    way = fields.choice(workflow.Way)
    yen = fields.bounded_integer(1)
    document = fields.bounded_integer(
        default=None, allow_null=True, help_text="Without one, the money goes to the oldest due date first."
    )


@api.post(
    f"{ACCOUNT}money/", "ledger-money", [CLERK], AccountEntriesSerializer, body=MoneySerializer, status=201
)
def record_money(request: ApiRequest, area: str, party: str) -> dict[str, Any]:
    """Record money received or paid out. What is received beyond the bills stays as credit."""
    queries.require_account(request.viewer, area, party, as_clerk=True)
    pk = request.validated_data.pop("document")
    document = Document.objects.filter(area=area, party=party, pk=pk).first()
    if pk is not None and not document:
        raise invalid("document", gettext("There is no such thing, or it is not yours to see."))
    with questioning(request) as ask:
        entry, notes = workflow.record_money(
            area,
            party,
            **with_version(request),
            document=document,
            ask=ask,
            actor=request.viewer.as_clerk,
            now=request.now,
        )
    return _entered(request, entry, notes=notes)


@api.post(
    f"{ACCOUNT}interest/",
    "ledger-interest",
    [CLERK],
    AccountEntriesSerializer,
    body=VersionSerializer,
    status=201,
)
def bill_interest(request: ApiRequest, area: str, party: str) -> dict[str, Any]:
    """Bill the interest that has accrued up to today: one entry for each document."""
    queries.require_account(request.viewer, area, party, as_clerk=True)
    actor = request.viewer.as_clerk
    return _entered(
        request, *workflow.bill_interest(area, party, **with_version(request), actor=actor, now=request.now)
    )


class ReversalSerializer(VersionSerializer):
    reason = serializers.CharField(max_length=TEXT_LENGTH, help_text="Only clerks see it.")


@api.post(
    "account-entries/<int:pk>/reverse/",
    "ledger-reverse",
    [CLERK],
    AccountEntriesSerializer,
    body=ReversalSerializer,
    status=201,
)
def reverse(request: ApiRequest, pk: int) -> dict[str, Any]:
    """Reverse an entry that was made by mistake. Both stay on the account."""
    entry = get_object_or_404(visible(request.user, Entry).filter(area__in=request.viewer.areas), pk=pk)
    actor = request.viewer.as_clerk
    return _entered(
        request, workflow.reverse_entry(entry, **with_version(request), actor=actor, now=request.now)
    )
