"""Each contract's scorecard for a month, with the area's medians."""

from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import IsEstimateField, StrictSerializer
from portal.models import Scorecard
from portal.queries.scorecards import cards as queries
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE
from settlement.vocabulary import ContractKind, StageName

api = Routes("scorecards")
FILTERS = filter_serializer(queries.ScorecardFilters)


class ScorecardSharesSerializer(StrictSerializer):
    """In tenths of a percent. Null where there is nothing to measure, and for a median that is withheld."""

    imbalance_permille = fields.nullable_integer(help_text="Shortage plus surplus, against the volume.")
    lean_permille = fields.nullable_integer(help_text="1000 is all shortage, and -1000 all surplus.")
    mismatch_permille = fields.nullable_integer(help_text="`mismatch_days` of `days`.")
    late_permille = fields.nullable_integer(help_text="`late_days` of `timed_days`.")
    unplanned_permille = fields.nullable_integer(help_text="`unplanned_days` of `days`.")


class ScorecardSerializer(StrictSerializer):
    month = fields.MonthField()
    area = fields.area()
    contract = serializers.CharField()
    party = serializers.CharField(help_text="The holder on these days.")
    name = serializers.CharField()
    kind = fields.choice(ContractKind)
    stage = fields.choice(StageName, help_text="The report that the figures come from.")
    is_estimate = IsEstimateField()
    is_doubted = serializers.BooleanField(help_text="An estimate that lacks an input, and may be far off.")
    is_current = serializers.BooleanField(help_text="False while a newer report waits to be worked in.")
    first_date = fields.DayField()
    last_date = fields.DayField()
    days = serializers.IntegerField()
    volume_kwh = serializers.IntegerField(help_text="The larger of plan and actual, in each group and slot.")
    shortage_kwh = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()
    fit_kwh = serializers.IntegerField(
        help_text="The imbalance of 特例① and 特例③ groups, which is left out."
    )
    mismatches = serializers.IntegerField()
    mismatch_days = serializers.IntegerField()
    timed_days = serializers.IntegerField(help_text="Days whose first plan was submitted, and not imported.")
    late_days = fields.nullable_integer(help_text="Of those, the days on which it was late.")
    unplanned_days = fields.nullable_integer(help_text="Null for a suppression contract.")
    shares = ScorecardSharesSerializer()
    median = ScorecardSharesSerializer(help_text="Of the area's parties with contracts of this kind.")
    comparison = fields.choice(queries.Comparison.values, help_text="`shown`, or why there is no median.")


def _rows(request: ApiRequest) -> QuerySet[Scorecard]:
    return queries.ScorecardFilters(request.validated_query, request.viewer).rows_or_refuse()


@api.get("scorecards/", "scorecards", EVERYONE, Paged(ScorecardSerializer), query=FILTERS)
def scorecards(request: ApiRequest) -> Listing:
    """Scorecards, the latest month first. A party gets its own, and `contract` gives one contract's trend."""

    def present(rows: Any) -> list[dict[str, Any]]:
        shared = {"is_current": queries.is_current(request.viewer)}
        cards = queries.cards_of(request.viewer, rows)
        return [vars(card.row) | vars(card) | {"shares": card.row} | shared for card in cards]

    return Listing(_rows(request), present)


@api.get("scorecards/file/", "scorecards-file", EVERYONE, File("csv"), query=FILTERS)
def scorecards_file(request: ApiRequest) -> HttpResponseBase:
    """The same list, whole."""
    return csv_download(
        "scorecards.csv", queries.card_table(queries.cards_of(request.viewer, _rows(request)))
    )
