"""Suppression contracts, with their terms, agreements and groups."""

from rest_framework import serializers

from negawatt.formats import layouts
from negawatt.models import Agreement, SuppressionGroup, Terms
from portal.api import fields
from portal.api.errors import ProblemSerializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import RowSerializer, StrictSerializer, columns
from portal.queries.negawatt.contracts import (
    ContractHistory,
    contract_history,
    get_contract,
    readable_contracts,
)
from portal.web.guards import CLERK, STAFF
from settlement.models import Contract
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import japan_date

api = Routes("negawatt")


class SuppressionContractSerializer(RowSerializer):
    Meta = columns(Contract, "contract party area valid_from valid_to")
    party_name = fields.PartyNameField(source="party")


class TermsSerializer(RowSerializer):
    Meta = columns(Terms, " ".join(layouts.TERMS.names))


class AgreementSerializer(RowSerializer):
    Meta = columns(Agreement, " ".join(layouts.AGREEMENTS.names))


class GroupSettingsSerializer(RowSerializer):
    Meta = columns(SuppressionGroup, " ".join(layouts.GROUPS.names))


class SuppressionDetailSerializer(StrictSerializer):
    contract = SuppressionContractSerializer()
    lack = ProblemSerializer(allow_null=True, help_text="What keeps it from taking effect.")
    terms = TermsSerializer(many=True)
    agreements = AgreementSerializer(many=True)
    groups = GroupSettingsSerializer(
        many=True, help_text="A group has a row for each change of its settings."
    )
    version = serializers.CharField(
        source="as_of",
        help_text="For the `if_version` of an application about the contract or one of its groups. "
        "Only a change to the rows that the application is about refuses it.",
    )


@api.get("negawatt/contracts/", "suppression-contracts", [STAFF, CLERK], Paged(SuppressionContractSerializer))
def contracts(request: ApiRequest) -> list[Contract]:
    """Suppression contracts."""
    return readable_contracts(request.user, Master(latest_number()), japan_date(request.now))


@api.get(
    "negawatt/contracts/<code:contract>/", "suppression-contract", [STAFF, CLERK], SuppressionDetailSerializer
)
def one_contract(request: ApiRequest, contract: str) -> ContractHistory:
    """A contract's terms, agreements and groups."""
    today = japan_date(request.now)
    readable = get_contract(request.user, contract, today)
    return contract_history(readable.master, readable.contract, today)
