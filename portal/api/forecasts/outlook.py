"""The demand forecast for today and the next two days."""

from django.http.response import HttpResponseBase
from rest_framework import serializers

from forecasting.calc.model import COVERAGE
from portal.api import fields
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.forecasts.files import outlook_file
from portal.queries.forecasts.outlook import DayState, Footing, Outlook, read_outlook, tomorrows_states
from portal.queries.forecasts.subjects import get_subject
from portal.web.downloads import csv_download
from portal.web.guards import RETAILER, STAFF
from settlement.calc.arrays import SLOTS

api = Routes("forecasts")
CONTRACT = "forecasts/<code:contract>/"
READERS = (STAFF, RETAILER)


class ForecastPartQuery(QuerySerializer):
    member = fields.CodeField(
        help_text="A member, or the holder for its own supply points. By default the holder's staff get the "
        "whole contract, and a member its own part."
    )


class ForecastSubjectSerializer(StrictSerializer):
    contract = serializers.CharField(source="subject.contract")
    area = fields.area(source="subject.area")
    member = serializers.CharField(
        source="subject.member", allow_blank=True, help_text="Blank for the whole contract."
    )


class DemandForecastStateSerializer(StrictSerializer):
    date = fields.DayField()
    state = fields.choice(Footing.values, source="footing")
    made_at = serializers.DateTimeField(source="made.made_at", allow_null=True)
    read_until = serializers.DateTimeField(allow_null=True, help_text="When its newest reading ends.")
    is_stale = serializers.BooleanField(help_text="That reading is over 48 hours old.")
    has_temperatures = serializers.BooleanField()
    history_days = fields.nullable_integer("made.figures.history_days")
    unread_points = fields.nullable_integer(
        "made.figures.unread_points", "Supply points that have no reading of their own yet."
    )


class DemandForecastSummarySerializer(ForecastSubjectSerializer, DemandForecastStateSerializer):
    is_supplied = serializers.BooleanField(help_text="False if it has ended by that day, or begins later.")
    total_kwh = fields.nullable_integer()


@api.get("forecasts/", "demand-forecasts", READERS, Paged(DemandForecastSummarySerializer))
def listing(request: ApiRequest) -> list[DayState]:
    """The demand contracts and members whose forecasts you may see, each with tomorrow's."""
    return tomorrows_states(request.viewer, request.now)


class DemandForecastDaySerializer(DemandForecastStateSerializer):
    first_open_slot = fields.DerivedField(
        fields.slot(allow_null=True), lambda day: day.first_open + 1 if day.first_open < SLOTS else None
    )
    forecast_kwh = fields.NullableSlotsField(
        source="forecast.kwh", help_text="With losses. A closed slot has the forecast of its gate closure."
    )
    low_kwh = fields.NullableSlotsField(source="forecast.low")
    high_kwh = fields.NullableSlotsField(source="forecast.high")
    planned_kwh = fields.NullableSlotsField(source="planned")
    actual_kwh = fields.NullableSlotsField(
        source="actual", help_text="Null unless every meter has a reading."
    )
    partial_kwh = fields.NullableSlotsField(source="partial", help_text="Where only some meters have one.")


class DemandForecastSerializer(ForecastSubjectSerializer):
    range_percent = fields.DerivedField(
        serializers.IntegerField(),
        lambda outlook: round(100 * COVERAGE),
        help_text="The share of readings that the range is meant to hold.",
    )
    has_newer_readings = serializers.BooleanField(help_text="The next update will use them.")
    days = DemandForecastDaySerializer(many=True)


@api.get(CONTRACT, "demand-forecast", READERS, DemandForecastSerializer, query=ForecastPartQuery)
def outlook(request: ApiRequest, contract: str) -> Outlook:
    """The forecast for today and the next two days, with the submitted plan and the readings so far."""
    return read_outlook(get_subject(request.viewer, contract, **request.validated_query), request.now)


@api.get(f"{CONTRACT}file/", "demand-forecast-file", READERS, File("csv"), query=ForecastPartQuery)
def file(request: ApiRequest, contract: str) -> HttpResponseBase:
    """The forecast, with a row for each slot."""
    return csv_download(*outlook_file(outlook(request, contract)))
