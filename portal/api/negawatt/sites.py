"""Each site's results, and its record over past events."""

from datetime import date

from django.http.response import HttpResponseBase
from rest_framework import serializers

from negawatt.queries.site_events import SiteResult
from negawatt.vocabulary import TradeType
from portal.api import fields
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.negawatt import sites as queries
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, EVERYONE, STAFF
from settlement.vocabulary import StageName, japan_date

api = Routes("negawatt")
MONTH = "negawatt/site-results/<month:month>/<code:contract>/"
RECORDS = "negawatt/contracts/<code:contract>/site-records/"


class ResultBasisSerializer(StrictSerializer):
    date = fields.DayField()
    contract = serializers.CharField()
    group = serializers.CharField()
    trade_type = fields.choice(TradeType)
    stage = fields.choice(
        StageName,
        allow_null=True,
        help_text="Null for trade types 1-1 and 2, which rest on the inputs in force.",
    )
    is_estimated = serializers.BooleanField(help_text="A site of the group lacks a final reading.")


class SiteResultSerializer(ResultBasisSerializer):
    """Sums over the slots in which the group has a plan."""

    supply_point = serializers.CharField()
    name = serializers.CharField()
    has_left = serializers.BooleanField(help_text="The site is in the plan, but was no member that day.")
    baseline_kwh = serializers.IntegerField()
    plan_kwh = serializers.IntegerField()
    use_kwh = serializers.IntegerField(source="actual_kwh")
    delivered_kwh = serializers.IntegerField()


@api.get(MONTH, "site-results", EVERYONE, Paged(SiteResultSerializer))
def site_results(request: ApiRequest, month: date, contract: str) -> list[SiteResult]:
    """Each site's part of each event of a month, the latest day first."""
    return queries.month_of_sites(request.user, contract, month).sites


class GroupResultSerializer(ResultBasisSerializer):
    """The figures are null while readings are missing."""

    demand_contract = serializers.CharField()
    site_count = serializers.IntegerField()
    baseline_kwh = fields.nullable_integer()
    plan_kwh = fields.nullable_integer()
    use_kwh = fields.nullable_integer("actual_kwh")
    delivered_kwh = fields.nullable_integer()


@api.get(f"{MONTH}groups/", "site-results-groups", EVERYONE, Paged(GroupResultSerializer))
def group_results(request: ApiRequest, month: date, contract: str) -> list[queries.GroupResult]:
    """What those sites add up to in each group, under every trade type."""
    return queries.month_of_sites(request.user, contract, month).groups


@api.get(f"{MONTH}file/", "site-results-file", EVERYONE, File("csv"))
def file(request: ApiRequest, month: date, contract: str) -> HttpResponseBase:
    """The month's sites by slot, as CSV."""
    return csv_download(*queries.month_file(request.user, contract, month))


class SiteSlotSerializer(StrictSerializer):
    slot = serializers.IntegerField()
    baseline_kwh = serializers.IntegerField()
    plan_kwh = serializers.IntegerField()
    use_kwh = serializers.IntegerField(source="actual_kwh")
    delivered_kwh = serializers.IntegerField()


class SiteWithSlotsSerializer(StrictSerializer):
    result = SiteResultSerializer()
    slots = SiteSlotSerializer(many=True)


@api.get(
    "negawatt/groups/<code:group>/site-results/<day:day>/",
    "site-event",
    EVERYONE,
    Paged(SiteWithSlotsSerializer),
)
def site_event(request: ApiRequest, group: str, day: date) -> list[queries.SiteWithSlots]:
    """One group's sites on one day, by slot."""
    return queries.event_of_sites(request.user, group, day).sites


class SiteRecordSerializer(StrictSerializer):
    """Sums over the slots in which the site was asked for something."""

    supply_point = serializers.CharField()
    name = serializers.CharField()
    events = serializers.IntegerField(source="record.events")
    slots = serializers.IntegerField(source="record.slots")
    asked_kwh = serializers.IntegerField(source="record.asked_kwh")
    delivered_kwh = serializers.IntegerField(source="record.delivered_kwh")
    percent = fields.ScaledField(3, source="record.rate_thousandths")
    last_date = fields.DayField(source="record.last_date")


@api.get(RECORDS, "site-records", [STAFF, CLERK], Paged(SiteRecordSerializer))
def records(request: ApiRequest, contract: str) -> list[queries.NamedRecord]:
    """Each site's record over the contract's latest 20 event days, the lowest rate first."""
    return queries.records_of(request.user, contract, japan_date(request.now))


@api.get(f"{RECORDS}file/", "site-records-file", [STAFF, CLERK], File("csv"))
def records_file(request: ApiRequest, contract: str) -> HttpResponseBase:
    """The same as CSV."""
    return csv_download(*queries.records_file(request.user, contract, japan_date(request.now)))
