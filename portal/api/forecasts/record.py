"""How the plans, the forecasts and "last week" did against the readings."""

from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.forecasts.outlook import CONTRACT, READERS, ForecastPartQuery, ForecastSubjectSerializer
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.forecasts.files import record_file
from portal.queries.forecasts.record import MAX_DAYS, Record, RecordSlot, chosen_days, read_record
from portal.queries.forecasts.scores import Omission, Source
from portal.queries.forecasts.subjects import get_subject
from portal.web.downloads import csv_download

api = Routes("forecasts")
RECORD = f"{CONTRACT}record/"


class RecordQuery(ForecastPartQuery):
    month = fields.MonthField(help_text="In place of a period.")
    first_date = fields.DayField(help_text=f"By default the last four weeks. At most {MAX_DAYS} days.")
    last_date = fields.DayField()


class ForecastScoreSerializer(StrictSerializer):
    of = fields.choice(Source.values, source="source")
    error_kwh = serializers.IntegerField(help_text="The absolute errors, added up.")
    bias_kwh = serializers.IntegerField(help_text="Positive where the figures were too high.")
    shortage_kwh = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()
    error_percent = fields.ScaledField(2, allow_null=True, help_text="Of the load.")
    error_ratio = fields.ScaledField(2, allow_null=True, help_text="To the error of `last_week`.")
    in_range_percent = fields.ScaledField(2, allow_null=True, help_text="Slots whose load was in the range.")
    shortage_yen = fields.nullable_integer(help_text="Had these figures been the plan. Without tax.")
    surplus_yen = fields.nullable_integer()
    net_yen = fields.nullable_integer(
        help_text="Shortage less surplus. It flatters a figure that is too high."
    )
    error_yen = fields.nullable_integer(help_text="Shortage plus surplus.")
    against_spot_yen = fields.nullable_integer(
        help_text="The cost over buying exactly the load at spot prices."
    )


class ForecastOmissionSerializer(StrictSerializer):
    lacks = fields.choice(Omission.values)
    slots = serializers.IntegerField()


class ForecastTallySerializer(StrictSerializer):
    slots = serializers.IntegerField(help_text="Those compared. Every score has the same ones.")
    omitted = fields.DerivedField(
        ForecastOmissionSerializer(many=True),
        lambda tally: [{"lacks": reason, "slots": slots} for reason, slots in tally.omitted.items()],
    )
    priced_slots = serializers.IntegerField(help_text="Compared slots with imbalance prices.")
    preliminary_slots = serializers.IntegerField(help_text="Priced slots whose price is not final.")
    spot_slots = serializers.IntegerField(help_text="Priced slots with a spot price.")
    actual_kwh = serializers.IntegerField()
    scores = ForecastScoreSerializer(many=True)


class ForecastRecordDaySerializer(StrictSerializer):
    date = fields.DayField()
    tally = ForecastTallySerializer()


class ForecastRecordSerializer(ForecastSubjectSerializer):
    first_date = fields.AnyDateField()
    last_date = fields.AnyDateField()
    absent = fields.list_of(fields.choice(Source.values), help_text="They have no figure, and take no part.")
    older_week_slots = serializers.IntegerField(
        help_text="Compared slots whose last week was not known in time, so that an earlier one stands in."
    )
    total = ForecastTallySerializer()
    days = ForecastRecordDaySerializer(many=True)


@api.get(RECORD, "forecast-record", READERS, ForecastRecordSerializer, query=RecordQuery)
def record(request: ApiRequest, contract: str) -> Record:
    """The submitted plans, the forecasts as they were stored and "last week", against the readings."""
    asked = request.validated_query
    subject = get_subject(request.viewer, contract, asked.pop("member", ""))
    return read_record(subject, chosen_days(subject, request.now, **asked), request.now)


class ForecastRecordSlotSerializer(StrictSerializer):
    date = fields.DayField()
    slot = fields.slot()
    actual_kwh = fields.nullable_integer()
    plan_kwh = fields.nullable_integer()
    next_day_kwh = fields.nullable_integer()
    gate_closure_kwh = fields.nullable_integer()
    last_week_kwh = fields.nullable_integer()
    shortage_price_sen = fields.nullable_integer()
    surplus_price_sen = fields.nullable_integer()
    spot_price_sen = fields.nullable_integer()
    is_preliminary = serializers.BooleanField()
    is_compared = serializers.BooleanField()
    lacks = fields.choice(Omission.values, source="omission", allow_null=True)


@api.get(
    f"{RECORD}slots/",
    "forecast-record-slots",
    READERS,
    Paged(ForecastRecordSlotSerializer),
    query=RecordQuery,
)
def slots(request: ApiRequest, contract: str) -> list[RecordSlot]:
    """The figures behind the record, for each slot that has ended."""
    return record(request, contract).slots


class RecordFileQuery(RecordQuery):
    by = fields.choice(["day", "slot"], default="day")


@api.get(f"{RECORD}file/", "forecast-record-file", READERS, File("csv"), query=RecordFileQuery)
def file(request: ApiRequest, contract: str) -> HttpResponseBase:
    """The record, by day or by slot."""
    by_slot = request.validated_query.pop("by") == "slot"
    return csv_download(*record_file(record(request, contract), by_slot=by_slot))
