"""Issued bills, purchase statements and corrections."""

from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import Document, Side
from billing.queries.breakdowns import BASES
from billing.queries.document_lists import document_table, search
from billing.queries.documents import is_intact
from portal.api import fields
from portal.api.common import ChargedSerializer, format_query
from portal.api.replacements import CompanySerializer, ReplacementDocumentSerializer, ReplacementQuery
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import (
    QuerySerializer,
    RowSerializer,
    StrictSerializer,
    columns,
    unconfirmed_kwh_field,
)
from portal.queries.billing import documents as queries
from portal.queries.billing.replacements import version_file
from portal.web.downloads import csv_download, download
from portal.web.guards import EVERYONE
from settlement.formats.cells import TEXT_LENGTH
from settlement.vocabulary import japan_date

api = Routes("billing")


class DocumentSerializer(RowSerializer):
    """Frozen once issued. A correction's figures are the difference."""

    Meta = columns(Document, "id area month contract party side issue_date due_date kwh yen")
    month = fields.MonthField()
    charge_date = fields.DayField(allow_null=True, help_text="料金算定日, on a month's first bill.")
    number = serializers.CharField()
    party_name = fields.PartyNameField(source="party")
    corrects = fields.nullable_integer("corrects_id")
    is_correction = serializers.BooleanField(help_text="Of an earlier document, or of an outside bill.")
    outside_bill = fields.nullable_integer("outside_bill_id", help_text="It counts as billed so far.")
    run = serializers.IntegerField(source="billing.run_id")
    case = fields.nullable_integer("billing.case_id")
    tax_yen = serializers.IntegerField(source="tax")
    owed_yen = serializers.IntegerField(
        help_text="With tax. Positive if the party pays, and negative if it is paid."
    )
    outstanding_yen = serializers.IntegerField(help_text="Never negative.")
    next_due_date = serializers.DateField(
        allow_null=True,
        help_text="Of what is outstanding. Under an instalment plan, of its oldest unpaid part.",
    )
    has_plan = serializers.BooleanField(help_text="It is under an instalment plan.")
    set_off_yen = serializers.IntegerField(help_text="Set off against it, or against its interest.")
    written_off_yen = serializers.IntegerField()
    version = fields.version(queries.shown_document)


class DocumentLineSerializer(StrictSerializer):
    tax_rate = serializers.IntegerField(
        help_text="In thousandths of a percent. A dispute names its line by it."
    )
    before = ChargedSerializer()
    after = ChargedSerializer()
    difference = ChargedSerializer()


class DocumentPartSerializer(StrictSerializer):
    """An `outside_bill` part has only `before`: what was billed outside, and no earlier billing counted."""

    basis = fields.choice(BASES)
    is_billed = serializers.BooleanField(help_text="The billed parts add up to the line of their tax rate.")
    tax_rate = serializers.IntegerField(source="line.tax_rate")
    before = ChargedSerializer(source="line.before")
    after = ChargedSerializer(source="line.after")
    difference = ChargedSerializer(source="line.difference")


class PrintedOutsideSerializer(StrictSerializer):
    number = serializers.CharField()
    issue_date = serializers.DateField(allow_null=True)
    amount = ChargedSerializer(help_text="On the document's side.")


class DocumentDetailSerializer(DocumentSerializer):
    addressee = CompanySerializer(source="printed.party")
    operator = CompanySerializer(source="printed.operator")
    lines = DocumentLineSerializer(many=True, source="printed.lines")
    parts = DocumentPartSerializer(
        many=True, source="printed.parts", help_text="The lines by price basis. Empty without FIT groups."
    )
    outside = PrintedOutsideSerializer(source="printed.outside", allow_null=True)
    former_outside = PrintedOutsideSerializer(
        source="printed.former_outside",
        allow_null=True,
        help_text="What the last billing counted, if that has been changed or withdrawn.",
    )
    charge_name = serializers.CharField(
        source="printed.charge_name", help_text="As in the tariff. Empty in documents of version 0.1.0."
    )
    reason = serializers.CharField(source="printed.reason")
    is_qualified = serializers.BooleanField(
        source="printed.is_qualified", help_text="It meets the qualified-invoice rules."
    )
    unconfirmed_kwh = fields.DerivedField(unconfirmed_kwh_field(), queries.unconfirmed_behind)
    replacements = ReplacementDocumentSerializer(
        many=True, help_text="The last one stands in for this document."
    )
    seal = serializers.CharField()
    is_intact = fields.DerivedField(serializers.BooleanField(), is_intact)


class DocumentFilters(QuerySerializer):
    area = fields.area()
    month = fields.MonthField()
    side = fields.choice(Side)
    status = fields.choice(("unpaid", "overdue", "paid"))
    billing = fields.bounded_integer(1)
    search = serializers.CharField(
        source="q", max_length=TEXT_LENGTH, help_text="A number, a code, or part of a name."
    )


def _documents(request: ApiRequest) -> QuerySet[Any]:
    filters = {name: value for name, value in request.validated_query.items() if name != "format"}
    return search(queries.documents_for(request.user), **filters, today=japan_date(request.now))


@api.get("documents/", "documents", EVERYONE, Paged(DocumentSerializer), query=DocumentFilters)
def documents(request: ApiRequest) -> QuerySet[Any]:
    """Issued documents, newest first."""
    return _documents(request).select_related("billing").defer("content").order_by("-pk")


@api.get(
    "documents/file/",
    "documents-file",
    EVERYONE,
    File("csv", "zip"),
    query=format_query("csv", "zip", base=DocumentFilters),
)
def documents_file(request: ApiRequest) -> HttpResponseBase:
    """The same list as CSV, or its PDFs in a ZIP."""
    matching = _documents(request)
    if request.validated_query["format"] == "csv":
        return csv_download("documents.csv", document_table(matching))
    return download("documents.zip", queries.zip_of(matching))


@api.get("documents/<int:pk>/", "document", EVERYONE, DocumentDetailSerializer)
def document(request: ApiRequest, pk: int) -> Document:
    """A document, as it is printed."""
    return get_object_or_404(queries.documents_for(request.user), pk=pk)


@api.get("documents/<int:pk>/file/", "document-file", EVERYONE, File("pdf"), query=ReplacementQuery)
def pdf(request: ApiRequest, pk: int) -> HttpResponseBase:
    """Its PDF: the same bytes every time."""
    return download(*version_file(document(request, pk), request.validated_query.get("replacement")))
