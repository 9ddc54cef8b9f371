"""Parties' exposure, and the alerts about it. Clerks write deposits under master/deposits/."""

from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from rest_framework import serializers

from billing.models import Deposit, ExposureAlert, ExposureLine, Sign
from billing.queries.exposure.positions import Position
from portal.api import fields
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, File, Listing, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.queries.exposure import details
from portal.queries.exposure import positions as queries
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, EVERYONE
from settlement.formats.cells import TEXT_LENGTH
from settlement.vocabulary import japan_date

api = Routes("exposure")


class ExposureSerializer(StrictSerializer):
    """Amounts include tax, and are positive if the party pays. Shares are in tenths of a percent."""

    area = fields.area()
    party = serializers.CharField()
    name = serializers.CharField()
    unpaid_yen = serializers.IntegerField(help_text="The account's balance, as it stands.")
    settled_yen = fields.nullable_integer(help_text="Published, and not billed. Null until worked out.")
    estimated_yen = fields.nullable_integer(help_text="An estimate of the other days. Null if there is none.")
    unknown_days = serializers.IntegerField(help_text="Contracts' days that could not be estimated.")
    exposure_yen = serializers.IntegerField(help_text="The three parts, as far as they are known.")
    is_complete = serializers.BooleanField(help_text="False if `exposure_yen` lacks any day.")
    deposit_yen = serializers.IntegerField()
    uncovered_yen = serializers.IntegerField(help_text="The exposure beyond the deposit.")
    worked_out_at = serializers.DateTimeField(allow_null=True, help_text="Of all but balance and deposit.")
    conduct_first_date = fields.DayField(allow_null=True, help_text="The days that the shares are of.")
    conduct_last_date = fields.DayField(allow_null=True)
    bought_permille = fields.nullable_integer(help_text="The share of its demand that it bought.")
    usual_permille = fields.nullable_integer(help_text="The same, over the weeks before.")
    imbalance_permille = fields.nullable_integer(help_text="Shortage plus surplus, against its volume.")
    imbalance_kwh = fields.nullable_integer(help_text="In a day.")
    signs = fields.list_of(fields.choice(Sign), help_text="Empty unless you are a clerk of the area.")


class ExposureFilters(QuerySerializer):
    area = fields.area()
    search = serializers.CharField(max_length=TEXT_LENGTH, help_text="Part of a party's code or name.")
    flagged = serializers.BooleanField(default=False, help_text="Only those that show a sign.")
    sort = fields.choice(queries.SORT_KEYS, default=queries.RANKED)


def _ranked(request: ApiRequest) -> list[Position]:
    return queries.ranked(request.viewer, japan_date(request.now), **request.validated_query)


def _redacted(request: ApiRequest, position: Position) -> dict[str, Any]:
    figures = {name: getattr(position, name) for name in ExposureSerializer._declared_fields}
    return figures | {"signs": queries.signs_for(request.viewer, position)}


@api.get("exposure/", "exposure", EVERYONE, Paged(ExposureSerializer), query=ExposureFilters)
def exposure(request: ApiRequest) -> Listing:
    """Each party's exposure in each area, the most uncovered first. A party gets its own."""
    return Listing(_ranked(request), lambda page: [_redacted(request, row) for row in page])


@api.get("exposure/file/", "exposure-file", EVERYONE, File("csv"), query=ExposureFilters)
def exposure_file(request: ApiRequest) -> HttpResponseBase:
    """The same list, whole."""
    table = queries.position_table(request.viewer, _ranked(request))
    return csv_download(f"exposure-{japan_date(request.now)}.csv", table)


class ExposureLineSerializer(RowSerializer):
    """Days of one unbilled month and contract. With the `source` `unknown`, its zeros say nothing."""

    Meta = columns(ExposureLine, "contract source days dates shortage_kwh surplus_kwh owed_yen")
    month = fields.MonthField()


class HeldDepositSerializer(RowSerializer):
    Meta = columns(Deposit, "id valid_from deposit_yen remarks")


class ExposureDetailSerializer(ExposureSerializer):
    is_current = serializers.BooleanField(help_text="False while newer inputs wait to be worked in.")
    left_out = fields.list_of(
        fields.list_of(serializers.CharField()),
        help_text="The first and last month of each old, unbilled span of which the area has no plan or run.",
    )
    lines = ExposureLineSerializer(many=True)
    deposits = HeldDepositSerializer(many=True)


@api.get("areas/<area:area>/exposure/<code:party>/", "exposure-party", EVERYONE, ExposureDetailSerializer)
def party_exposure(request: ApiRequest, area: str, party: str) -> dict[str, Any]:
    """One party's exposure, with the days and deposits behind it."""
    viewer, today = request.viewer, japan_date(request.now)
    figures = _redacted(request, queries.position_or_404(viewer, area, party, today))
    (standing,) = queries.standings([area], today)
    return figures | {
        "is_current": standing.is_current,
        "left_out": standing.left_out,
        "lines": details.lines_of(viewer, area, party),
        "deposits": details.deposits_of(viewer, area, party),
    }


class ExposureAlertSerializer(RowSerializer):
    """The figures are those of the moment at which it was raised."""

    Meta = columns(
        ExposureAlert,
        "id area party sign raised_at closed_at exposure_yen deposit_yen "
        "bought_permille usual_permille imbalance_permille",
    )


@api.get(
    "exposure/alerts/",
    "exposure-alerts",
    [CLERK],
    Paged(ExposureAlertSerializer),
    query=filter_serializer(details.AlertFilters),
)
def exposure_alerts(request: ApiRequest) -> QuerySet[ExposureAlert]:
    """Every alert, the newest first."""
    return details.AlertFilters(request.validated_query, request.viewer).rows_or_refuse()
