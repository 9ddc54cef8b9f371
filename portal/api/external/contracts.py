"""External contracts: adding them, and the trades that wait for their figures."""

from datetime import date

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from portal.api import fields
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import StrictSerializer, TradeTotalSerializer, unconfirmed_kwh_field
from portal.queries.external.counterparties import ExternalContract, MonthOfTrades
from portal.queries.files.previews import own_previews
from portal.web.downloads import csv_download
from portal.web.guards import CLERK
from portal.workflows.external.adding import Added, add_counterparties
from settlement.formats.cells import TEXT_LENGTH
from settlement.queries.counterparties import Counterparty
from settlement.vocabulary import ContractKind

api = Routes("master")
MAX_ADDED = 1000


class CounterpartySerializer(StrictSerializer):
    contract = fields.CodeField()
    kind = fields.choice(ContractKind.values)
    area = fields.area()
    name = serializers.CharField(
        max_length=TEXT_LENGTH, allow_blank=True, default="", help_text="The company's. By default, the code."
    )


class CounterpartiesSerializer(StrictSerializer):
    contracts = fields.nested_list(CounterpartySerializer, MAX_ADDED, allow_empty=False)
    preview = fields.bounded_integer(
        1, required=False, help_text="An import's preview, to check its files again."
    )


class AddedCounterpartiesSerializer(StrictSerializer):
    added = fields.list_of(serializers.CharField())
    known = fields.list_of(serializers.CharField(), help_text="These exist already, and stay as they are.")
    preview = fields.nullable_integer("preview.pk", help_text="The new preview.")


@api.post(
    "external-contracts/",
    "external-contracts",
    [CLERK],
    AddedCounterpartiesSerializer,
    body=CounterpartiesSerializer,
)
def add(request: ApiRequest) -> Added:
    """Add counterparties as external contracts, such as a preview's `unknown_counterparties`."""
    data = request.validated_data
    preview = get_object_or_404(own_previews(request.user), pk=data["preview"]) if "preview" in data else None
    chosen = [Counterparty(**row) for row in data["contracts"]]
    return add_counterparties(chosen, actor=request.viewer.as_clerk, now=request.now, preview=preview)


class ExternalContractSerializer(StrictSerializer):
    contract = serializers.CharField(source="contract.contract")
    party = serializers.CharField(source="contract.party")
    name = serializers.CharField()
    kind = fields.choice(ContractKind.values, source="contract.kind")
    area = fields.area(source="contract.area")
    confirmed_days = serializers.IntegerField(help_text="On which it has a line for every trade with it.")
    unconfirmed_kwh = unconfirmed_kwh_field()
    unconfirmed = TradeTotalSerializer(
        many=True, help_text="Each names the settled contract, with that one's item."
    )


@api.get("external-contracts/<month:month>/", "external-month", [CLERK], Paged(ExternalContractSerializer))
def listing(request: ApiRequest, month: date) -> list[ExternalContract]:
    """The external contracts of a month, by the plans in force."""
    return MonthOfTrades(request.user, month).listed()


@api.get("external-contracts/<month:month>/<code:contract>/file/", "external-lines", [CLERK], File("csv"))
def lines(request: ApiRequest, month: date, contract: str) -> HttpResponseBase:
    """Its lines as a plans file to edit and import. An unconfirmed trade has the settled side's figures."""
    return csv_download(*MonthOfTrades(request.user, month).lines_file(contract))
