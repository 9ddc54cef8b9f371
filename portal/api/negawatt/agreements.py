"""Adjustment agreements as both sides see them, and the retailer's answer."""

from functools import partial

from rest_framework import serializers

from negawatt.vocabulary import Basis, Standing
from portal.api import fields
from portal.api.negawatt.answers import GivenAnswerSerializer, NewAnswerSerializer, answer_of
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.negawatt import agreements as queries
from portal.queries.negawatt.agreements import AgreementRecord
from portal.web.guards import EVERYONE, RETAILER, STAFF
from portal.workflows.negawatt.agreements import answer_agreement
from settlement.vocabulary import japan_date

api = Routes("negawatt")
AGREEMENT = "negawatt/agreements/<code:contract>/<code:party>/"


class AgreedPriceSerializer(StrictSerializer):
    basis = fields.choice(
        Basis, allow_null=True, help_text="Null under a fixed quantity, which pays nothing."
    )
    yen_per_kwh = serializers.DecimalField(6, 2, allow_null=True)
    wheeling_yen_per_kwh = serializers.DecimalField(6, 2, allow_null=True)
    intermediary = serializers.CharField()


class AgreedPeriodSerializer(StrictSerializer):
    valid_from = fields.AnyDateField(source="first")
    valid_to = fields.AnyDateField(allow_null=True)
    price = AgreedPriceSerializer()


class AgreementRevisionSerializer(StrictSerializer):
    """Days on which a version differs from the one before. Null is no agreement."""

    valid_from = fields.AnyDateField(source="first")
    valid_to = fields.AnyDateField(allow_null=True)
    old = AgreedPriceSerializer(allow_null=True)
    new = AgreedPriceSerializer(allow_null=True)


class AgreementVersionSerializer(StrictSerializer):
    number = serializers.IntegerField()
    stored_at = serializers.DateTimeField()
    periods = AgreedPeriodSerializer(many=True)
    revisions = AgreementRevisionSerializer(many=True)
    standing = fields.choice(Standing, allow_null=True, help_text="Null in a participant's portal.")
    answers = GivenAnswerSerializer(many=True)


class AgreementHistorySerializer(StrictSerializer):
    area = fields.area()
    contract = serializers.CharField()
    party = serializers.CharField(source="aggregator.party", help_text="Blank behind an intermediary.")
    aggregator_name = serializers.CharField(source="aggregator.name", help_text="Or its intermediary's.")
    retailer = serializers.CharField()
    retailer_name = serializers.CharField()
    versions = AgreementVersionSerializer(many=True, help_text="Newest first.")
    version = fields.version(lambda record: record.shown)


class AgreementFilters(QuerySerializer):
    contract = fields.CodeField()
    retailer = fields.CodeField()


@api.get(
    "negawatt/agreements/",
    "negawatt-agreements",
    EVERYONE,
    Paged(AgreementHistorySerializer),
    query=AgreementFilters,
)
def agreements(request: ApiRequest) -> Listing:
    """Your adjustment agreements, as an aggregator or as a retailer, with every version."""
    pairs = queries.agreement_pairs(request.user, **request.validated_query)
    return Listing(pairs, partial(queries.agreement_records, request.viewer, japan_date(request.now)))


@api.get(AGREEMENT, "negawatt-agreement", EVERYONE, AgreementHistorySerializer)
def agreement(request: ApiRequest, contract: str, party: str) -> AgreementRecord:
    """A contract's agreement with one retailer."""
    return queries.get_agreement(request.user, contract, party, japan_date(request.now))


class NewAgreementAnswerSerializer(NewAnswerSerializer):
    number = fields.bounded_integer(1, help_text="Of the version that you answer. It must be the latest.")


@api.post(
    f"{AGREEMENT}answer/",
    "negawatt-agreement-answer",
    [STAFF, RETAILER],
    AgreementHistorySerializer,
    body=NewAgreementAnswerSerializer,
)
def answer(request: ApiRequest, contract: str, party: str) -> AgreementRecord:
    """As the retailer, confirm a version or object to it. It has its effect either way."""
    answer_agreement(request.viewer, contract, party, **answer_of(request))
    return agreement(request, contract, party)
