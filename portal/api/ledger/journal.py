"""The journal, and the names of its accounts."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from rest_framework import serializers

from billing.models import EntryKind
from billing.queries.accounts import journal as books
from portal.api import fields
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.ledger.journal import JournalFilterSet, journal_for, shown_names
from portal.web.downloads import csv_download
from portal.web.guards import CLERK
from portal.workflows.ledger import journal as workflow

api = Routes("ledger")
Filters = filter_serializer(JournalFilterSet)


class JournalLineSerializer(StrictSerializer):
    debit_account = serializers.CharField()
    credit_account = serializers.CharField()
    debit_key = fields.choice(books.ACCOUNTS, help_text="It stays when the account is renamed.")
    credit_key = fields.choice(books.ACCOUNTS)
    yen = serializers.IntegerField(help_text="Always positive.")
    tax_percent = fields.ScaledField(
        3, source="tax_rate", allow_null=True, help_text="On the lines of a document or a write-off."
    )


class VoucherSerializer(StrictSerializer):
    id = serializers.IntegerField(help_text="Of the entry in the party's account.")
    date = fields.AnyDateField(source="day")
    area = fields.area()
    party = serializers.CharField()
    kind = fields.choice(EntryKind.values, help_text="A reversal has that of the entry which it reverses.")
    reverses = fields.nullable_integer()
    document = serializers.CharField(help_text="Its number, or blank.")
    against = serializers.CharField(help_text="The other document of a set-off.")
    delivery_month = fields.MonthField(allow_null=True)
    fiscal_year = serializers.IntegerField(help_text="Of the date. It begins in April.")
    is_earlier_year = serializers.BooleanField(help_text="A re-bill of a month in an earlier fiscal year.")
    reference = serializers.CharField()
    lines = JournalLineSerializer(many=True)


class JournalTotalSerializer(StrictSerializer):
    area = fields.area()
    key = fields.choice(books.ACCOUNTS)
    name = serializers.CharField()
    debit_yen = serializers.IntegerField()
    credit_yen = serializers.IntegerField()


class JournalTotalsSerializer(StrictSerializer):
    accounts = JournalTotalSerializer(many=True)


def _entries(request: ApiRequest) -> QuerySet[Any]:
    viewer = request.viewer
    return JournalFilterSet(request.validated_query, viewer, journal_for(viewer)).rows_or_refuse()


@api.get("journal/", "journal", [CLERK], Paged(VoucherSerializer), query=Filters)
def journal(request: ApiRequest) -> Listing:
    """The accounts' entries as double entries, oldest first."""
    names = books.names_of(request.viewer.areas)
    return Listing(books.voucher_rows(_entries(request)), lambda rows: list(books.vouchers(rows, names)))


@api.get("journal/totals/", "journal-totals", [CLERK], JournalTotalsSerializer, query=Filters)
def journal_totals(request: ApiRequest) -> dict[str, Any]:
    """The debits and credits of each account in the same list."""
    return {"accounts": books.totals(_entries(request), books.names_of(request.viewer.areas))}


@api.get("journal/file/", "journal-file", [CLERK], File("csv"), query=Filters)
def journal_file(request: ApiRequest) -> HttpResponseBase:
    """The same list as CSV, with a row for each line."""
    return csv_download("journal.csv", books.journal_table(_entries(request), request.viewer.areas))


def _names_serializer(name: str, **options: Any) -> Any:
    texts = {
        key: serializers.CharField(help_text=one.label, **options) for key, one in books.ACCOUNTS.items()
    }
    return type(name, (StrictSerializer,), texts)


class JournalNamesSerializer(StrictSerializer):
    names = _names_serializer("AccountNamesSerializer")()
    version = fields.version(lambda found: found["shown"])


class JournalRenamingSerializer(StrictSerializer):
    names = _names_serializer(
        "NewAccountNamesSerializer", required=False, allow_blank=True, max_length=books.NAME_LENGTH
    )()
    if_version = fields.if_version()


def _names(request: ApiRequest, area: str) -> dict[str, Any]:
    if area not in request.viewer.areas:
        raise Http404
    return {"names": books.names_of([area])[area], "shown": shown_names(area)}


@api.get("journal/names/<area:area>/", "journal-names", [CLERK], JournalNamesSerializer)
def names(request: ApiRequest, area: str) -> dict[str, Any]:
    """What an area calls the journal's accounts."""
    return _names(request, area)


@api.post(
    "journal/names/<area:area>/",
    "journal-names",
    [CLERK],
    JournalNamesSerializer,
    body=JournalRenamingSerializer,
)
def rename(request: ApiRequest, area: str) -> dict[str, Any]:
    """Rename some of the accounts. A blank name is the default."""
    _names(request, area)
    body, actor = request.validated_data, request.viewer.as_clerk
    workflow.set_names(area, body["names"], actor=actor, now=request.now, version=body.get("if_version"))
    return _names(request, area)
