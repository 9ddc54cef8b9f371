"""An aggregator's customers, and their monthly statements. Only its own staff reach them."""

from datetime import date
from typing import Any

from django.http.response import HttpResponseBase
from rest_framework import serializers

from negawatt.formats.customers import MAX_RATE_SEN, CustomerRow
from negawatt.queries.customer_statements import CustomerStatement
from negawatt.queries.customers import CustomerBook
from negawatt.queries.site_events import SiteResult
from negawatt.vocabulary import MAX_SITES
from portal.api import fields
from portal.api.negawatt.sites import SiteResultSerializer
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.negawatt import customer_files as files
from portal.queries.negawatt import customers as queries
from portal.web.downloads import csv_download, download
from portal.web.guards import STAFF
from portal.workflows.negawatt.customers import remove_terms, save_customers
from settlement.formats import cells
from settlement.problems import Place
from settlement.vocabulary import japan_date

api = Routes("negawatt")
BOOK, ONE = "negawatt/aggregators/<code:party>/customers/", "negawatt/customers/<int:pk>/"
MONTH = "negawatt/aggregators/<code:party>/customer-statements/<month:month>/"


class CustomerSerializer(StrictSerializer):
    id = serializers.IntegerField()
    party = serializers.CharField(help_text="The aggregator.")
    code = serializers.CharField()
    name = serializers.CharField()


class CustomerSummarySerializer(StrictSerializer):
    """As it stands today."""

    customer = CustomerSerializer()
    sites = serializers.IntegerField()
    sen_per_kwh = fields.nullable_integer()


@api.get(BOOK, "customers", [STAFF], Paged(CustomerSummarySerializer))
def customers(request: ApiRequest, party: str) -> list[queries.CustomerSummary]:
    """An aggregator's customers, by code."""
    return queries.overview(
        CustomerBook(queries.own_party(request.user, party)), japan_date(request.now)
    ).customers


class CustomerBookSerializer(StrictSerializer):
    customers = serializers.IntegerField()
    sites_without_customer = fields.list_of(serializers.CharField())
    version = serializers.CharField(help_text="For a write's `if_version`.")


@api.get(f"{BOOK}state/", "customers-state", [STAFF], CustomerBookSerializer)
def state(request: ApiRequest, party: str) -> dict[str, Any]:
    """The version of all the customers' terms, and the groups' sites that have no customer today."""
    book = CustomerBook(queries.own_party(request.user, party))
    return {
        "customers": len(book.customers),
        "sites_without_customer": [
            site for site, _ in queries.overview(book, japan_date(request.now)).unassigned
        ],
        "version": queries.shown_book(book).version,
    }


@api.get(f"{BOOK}file/", "customers-file", [STAFF], File("csv"))
def book_file(request: ApiRequest, party: str) -> HttpResponseBase:
    """Every customer, site and rate as CSV, and the sites that have no customer."""
    return csv_download(*queries.book_file(request.user, party, japan_date(request.now)))


class CustomerRowSerializer(StrictSerializer):
    customer = fields.CodeField()
    name = serializers.CharField(
        max_length=cells.TEXT_LENGTH, default="", help_text="Needed for a new customer."
    )
    supply_point = fields.CodeField(default="")
    sen_per_kwh = fields.bounded_integer(0, MAX_RATE_SEN, default=None, help_text="Without tax.")
    valid_from = fields.DayField()


class CustomerRowsSerializer(StrictSerializer):
    rows = fields.nested_list(CustomerRowSerializer, MAX_SITES)
    if_version = fields.if_version()


class CustomersChangedSerializer(StrictSerializer):
    customers = serializers.IntegerField()
    sites = serializers.IntegerField()
    rates = serializers.IntegerField()


@api.post(BOOK, "customers", [STAFF], CustomersChangedSerializer, body=CustomerRowsSerializer)
def save(request: ApiRequest, party: str) -> object:
    """Name customers, and give them sites and rates from a day on. It is all or nothing."""
    body, party = request.validated_data, queries.own_party(request.user, party)
    rows = [
        CustomerRow(**row, place=Place("rows", number)) for number, row in enumerate(body["rows"], start=1)
    ]
    return save_customers(
        party, rows, version=body["if_version"], actor=request.viewer.as_staff, now=request.now
    )


class CustomerSiteSerializer(StrictSerializer):
    id = serializers.IntegerField()
    supply_point = serializers.CharField()
    valid_from = fields.DayField()


class CustomerRateSerializer(StrictSerializer):
    id = serializers.IntegerField()
    sen_per_kwh = serializers.IntegerField()
    valid_from = fields.DayField()


class CustomerTermsSerializer(StrictSerializer):
    customer = CustomerSerializer()
    sites = CustomerSiteSerializer(many=True)
    rates = CustomerRateSerializer(many=True)
    version = fields.version(lambda terms: terms.shown)


@api.get(ONE, "customer", [STAFF], CustomerTermsSerializer)
def customer(request: ApiRequest, pk: int) -> queries.CustomerTerms:
    """A customer's sites and rates, with their first days."""
    return queries.CustomerTerms.of(queries.get_customer(request.user, pk))


class CustomerRemovalSerializer(StrictSerializer):
    sites = fields.list_of(fields.bounded_integer(), default=list, max_length=1000, help_text="Their ids.")
    rates = fields.list_of(fields.bounded_integer(), default=list, max_length=1000, help_text="Their ids.")
    whole = serializers.BooleanField(default=False, help_text="Remove the customer, with all its terms.")
    if_version = fields.if_version()


@api.post(
    f"{ONE}remove/", "customer-remove", [STAFF], CustomersChangedSerializer, body=CustomerRemovalSerializer
)
def remove(request: ApiRequest, pk: int) -> object:
    """Remove terms that were entered by mistake."""
    chosen, body = queries.get_customer(request.user, pk), dict(request.validated_data)
    version = body.pop("if_version")
    return remove_terms(chosen, **body, version=version, actor=request.viewer.as_staff, now=request.now)


class PaidDaySerializer(StrictSerializer):
    date = fields.DayField()
    plan_kwh = serializers.IntegerField()
    delivered_kwh = serializers.IntegerField()
    paid_kwh = serializers.IntegerField(help_text="The sites' delivered kWh together, and never below 0.")
    sen_per_kwh = fields.nullable_integer()
    sen = fields.nullable_integer()


class CustomerTotalsSerializer(StrictSerializer):
    customer = CustomerSerializer()
    month = fields.MonthField()
    site_count = serializers.IntegerField()
    plan_kwh = serializers.IntegerField()
    delivered_kwh = serializers.IntegerField()
    paid_kwh = serializers.IntegerField()
    yen = fields.nullable_integer(help_text="Without tax, rounded down once. Null while a day has no rate.")
    is_final = serializers.BooleanField()
    edition = serializers.CharField(help_text="Changes whenever anything in the statement does.")


class CustomerStatementSerializer(CustomerTotalsSerializer):
    days = PaidDaySerializer(many=True)
    sites = SiteResultSerializer(many=True)
    awaited_days = fields.list_of(fields.DayField(), help_text="Those with an event that has no result yet.")


@api.get(MONTH, "customer-statements", [STAFF], Paged(CustomerTotalsSerializer))
def statements(request: ApiRequest, party: str, month: date) -> list[CustomerStatement]:
    """What each customer with an event in a month is owed."""
    return queries.customers_month(request.user, party, month, japan_date(request.now)).statements


@api.get(f"{MONTH}unassigned/", "customer-statements-unassigned", [STAFF], Paged(SiteResultSerializer))
def unassigned(request: ApiRequest, party: str, month: date) -> list[SiteResult]:
    """The results of sites that had no customer, and so are in no statement."""
    return queries.customers_month(request.user, party, month, japan_date(request.now)).unassigned


class AllFormat(QuerySerializer):
    suffix = fields.choice(
        ("csv", "zip"), default="csv", help_text="The ZIP adds each customer's PDF and CSV."
    )


@api.get(f"{MONTH}file/", "customer-statements-file", [STAFF], File("csv", "zip"), query=AllFormat)
def statements_file(request: ApiRequest, party: str, month: date) -> HttpResponseBase:
    """All of a month's statements in one download."""
    today = japan_date(request.now)
    found = queries.customers_month(request.user, party, month, today)
    return download(*files.month_file(found, request.validated_query["suffix"], today))


@api.get(f"{ONE}statements/<month:month>/", "customer-statement", [STAFF], CustomerStatementSerializer)
def statement(request: ApiRequest, pk: int, month: date) -> CustomerStatement:
    """A customer's month: its sites, event days, kWh, rates and yen."""
    return queries.customer_statement(request.user, pk, month, japan_date(request.now))


class OneFormat(QuerySerializer):
    suffix = fields.choice(("csv", "pdf"), default="csv")


@api.get(
    f"{ONE}statements/<month:month>/file/",
    "customer-statement-file",
    [STAFF],
    File("csv", "pdf"),
    query=OneFormat,
)
def statement_file(request: ApiRequest, pk: int, month: date) -> HttpResponseBase:
    """The same as CSV, or as a PDF in Japanese."""
    today = japan_date(request.now)
    found = queries.customer_statement(request.user, pk, month, today)
    return download(*files.statement_file(found, request.validated_query["suffix"], today))
