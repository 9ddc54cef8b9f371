"""The documents of adjustment money, and each side's answer."""

from functools import partial

from django.http.response import HttpResponseBase
from rest_framework import serializers

from negawatt.vocabulary import AdjustmentCause, Basis, Side, Standing
from portal.api import fields
from portal.api.negawatt.answers import GivenAnswerSerializer, NewAnswerSerializer, answer_of
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.negawatt import adjustment_documents as queries
from portal.queries.negawatt.adjustment_documents import INTERMEDIARY, DocumentRecord
from portal.queries.negawatt.adjustment_pdf import adjustment_pdf
from portal.web.downloads import download
from portal.web.guards import EVERYONE, RETAILER, STAFF
from portal.workflows.negawatt.adjustment_documents import answer_document

api = Routes("negawatt")
DOCUMENT = "negawatt/adjustments/<int:pk>/"


class AdjustmentLegSerializer(StrictSerializer):
    """One payment. A negative one is paid back."""

    payer_role = fields.choice([Side.AGGREGATOR, INTERMEDIARY])
    payer = serializers.CharField(help_text="A name. Blank for an aggregator behind an intermediary.")
    payee_role = fields.choice([INTERMEDIARY, Side.RETAILER])
    payee = serializers.CharField()
    yen = serializers.IntegerField()


class AdjustmentDocumentLineSerializer(StrictSerializer):
    date = fields.DayField()
    group = serializers.CharField()
    basis = fields.choice(Basis)
    intermediary = serializers.CharField()
    kwh = serializers.IntegerField()
    price_sen = fields.nullable_integer("flat_price", "Null if it differs by slot.")
    amount_sen = serializers.IntegerField(source="sen")
    was_price_confirmed = serializers.BooleanField(source="is_confirmed", help_text="When it was issued.")


class AdjustmentDocumentSerializer(StrictSerializer):
    """Amounts are without tax. `kwh`, `yen` and `lines` are the whole month's, and `legs` the difference."""

    id = serializers.IntegerField()
    number = serializers.CharField(source="content.number")
    area = fields.area(source="content.area")
    month = fields.MonthField(source="content.month")
    contract = serializers.CharField(source="content.contract")
    party = serializers.CharField(source="aggregator.party", help_text="Blank behind an intermediary.")
    aggregator_name = serializers.CharField(source="aggregator.name", help_text="Or its intermediary's.")
    retailer = serializers.CharField(source="content.retailer")
    retailer_name = serializers.CharField(source="content.retailer_name")
    issue_date = fields.DayField(source="content.issue_date")
    kwh = serializers.IntegerField(source="content.amount.kwh")
    yen = serializers.IntegerField(source="content.amount.yen")
    difference_kwh = serializers.IntegerField(source="content.difference.kwh")
    difference_yen = serializers.IntegerField(source="content.difference.yen")
    undocumented_yen = fields.nullable_integer(
        "content.undocumented_yen", "What the statement showed, if the month was billed without documents."
    )
    legs = AdjustmentLegSerializer(many=True)
    lines = AdjustmentDocumentLineSerializer(many=True, source="content.lines")
    earlier = fields.DerivedField(
        fields.list_of(serializers.CharField()),
        lambda record: [one.number for one in record.content.earlier],
        help_text="The numbers of the documents that it corrects.",
    )
    causes = fields.list_of(fields.choice(AdjustmentCause))
    corrects = fields.nullable_integer()
    corrected_by = fields.nullable_integer()
    aggregator_standing = fields.choice(Standing)
    retailer_standing = fields.choice(Standing)
    answers = GivenAnswerSerializer(many=True)
    seal = serializers.CharField()
    version = fields.version(lambda record: record.shown)


class AdjustmentDocumentFilters(QuerySerializer):
    month = fields.MonthField()
    contract = fields.CodeField()
    retailer = fields.CodeField()


@api.get(
    "negawatt/adjustments/",
    "negawatt-adjustments",
    EVERYONE,
    Paged(AdjustmentDocumentSerializer),
    query=AdjustmentDocumentFilters,
)
def documents(request: ApiRequest) -> Listing:
    """The documents of adjustment money, by month and newest first."""
    rows = queries.documents_for(request.user, **request.validated_query)
    return Listing(rows, partial(queries.document_records, request.viewer))


@api.get(DOCUMENT, "negawatt-adjustment", EVERYONE, AdjustmentDocumentSerializer)
def document(request: ApiRequest, pk: int) -> DocumentRecord:
    """One document of adjustment money."""
    return queries.get_document(request.user, pk)


@api.get(f"{DOCUMENT}pdf/", "negawatt-adjustment-pdf", EVERYONE, File("pdf"))
def pdf(request: ApiRequest, pk: int) -> HttpResponseBase:
    """The same as a PDF, in Japanese."""
    return download(*adjustment_pdf(document(request, pk)))


class NewDocumentAnswerSerializer(NewAnswerSerializer):
    side = fields.choice(Side, required=False, help_text="Only a user of both companies needs it.")


@api.post(
    f"{DOCUMENT}answer/",
    "negawatt-adjustment-answer",
    [STAFF, RETAILER],
    AdjustmentDocumentSerializer,
    body=NewDocumentAnswerSerializer,
)
def answer(request: ApiRequest, pk: int) -> DocumentRecord:
    """Confirm a month's latest document for your side, or object to it."""
    answer_document(request.viewer, pk, **answer_of(request))
    return document(request, pk)
