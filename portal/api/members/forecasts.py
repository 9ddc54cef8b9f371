"""Members' demand forecasts."""

from datetime import date
from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.common import UploadSerializer
from portal.api.errors import ProblemSerializer
from portal.api.files.profiles import NewProfileSerializer, ProfileSerializer, saved_profile
from portal.api.plans.drafts import DraftSerializer
from portal.api.readings import RepliesSerializer, TableReadingSerializer, sent_replies
from portal.api.routes import ApiRequest, File, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.files.profiles import ListedProfile
from portal.queries.members.forecast_files import DayFigures, ForecastFiles, forecasts_csv
from portal.queries.members.forecasts import MAX_DAYS, ForecastState, shown_forecasts, standings
from portal.queries.members.groups import Group, get_group
from portal.queries.periods import days_of_period
from portal.web.downloads import download
from portal.web.guards import RETAILER, STAFF
from portal.web.uploads import store_uploads
from portal.workflows.members.forecasts import Taken, send_forecasts, take_forecasts

api = Routes("members")
ALL, OWN = "members/<code:contract>/forecasts/", "members/<code:contract>/from/<code:member>/forecasts/"


class ForecastSerializer(StrictSerializer):
    kwh = fields.SlotsField()
    sent_at = serializers.DateTimeField()
    sent_by = fields.username("user")


class ForecastDaySerializer(StrictSerializer):
    member = serializers.CharField()
    date = fields.DayField()
    forecast_state = fields.choice(ForecastState, source="state")
    forecast = ForecastSerializer(allow_null=True)
    planned_kwh = fields.DerivedField(
        fields.list_of(serializers.IntegerField(), allow_null=True),
        lambda row: None if row.planned is None else row.planned.tolist(),
        help_text="The member's `demand` line in the submitted plan.",
    )
    due_at = serializers.DateTimeField(help_text="The deadline of the next-day plan.")
    is_late = serializers.BooleanField()
    closed_slots = serializers.IntegerField(source="first_slot")


class ForecastsSerializer(StrictSerializer):
    days = ForecastDaySerializer(many=True)
    version = fields.version(lambda found: shown_forecasts(found["contract"], found["days"]))


class ForecastFilters(QuerySerializer):
    first_date = fields.DayField(help_text="By default: the next week, and any later day with a forecast.")
    last_date = fields.DayField(help_text="By default, the first.")


def _days(given: dict[str, Any]) -> list[date] | None:
    ends = [given[name] for name in ("first_date", "last_date") if name in given]
    return days_of_period(ends[0], ends[-1], max_days=MAX_DAYS) if ends else None


@api.get(ALL, "member-forecasts", [STAFF, RETAILER], ForecastsSerializer, query=ForecastFilters)
def listing(request: ApiRequest, contract: str) -> dict[str, Any]:
    """Who has sent what, and whether it is in the plan. A member gets only its own days."""
    group = get_group(request.viewer, contract)
    return {"contract": contract, "days": standings(group, request.now, _days(request.validated_query))}


class NewForecastSerializer(StrictSerializer):
    date = fields.DayField()
    kwh = fields.SlotsField()


class NewForecastsSerializer(StrictSerializer):
    days = fields.nested_list(NewForecastSerializer, MAX_DAYS)
    if_version = fields.if_version()


class SentForecastsSerializer(ForecastsSerializer):
    changed = fields.list_of(fields.DayField(), help_text="The days whose figures were new.")
    notes = ProblemSerializer(many=True)
    readings = TableReadingSerializer(many=True, default=(), help_text="How the files were read.")


def _send(request: ApiRequest, group: Group, member: str, days: list[DayFigures]) -> dict[str, Any]:
    sent = send_forecasts(group, member, days, now=request.now, version=request.validated_data["if_version"])
    return {
        "contract": group.contract,
        "days": standings(group, request.now, [day.date for day in days], member=member),
        "changed": [forecast.date for forecast in sent.forecasts],
        "notes": sent.notes,
    }


@api.post(
    OWN, "member-own-forecasts", [STAFF, RETAILER], SentForecastsSerializer, body=NewForecastsSerializer
)
def send(request: ApiRequest, contract: str, member: str) -> dict[str, Any]:
    """Send a member's forecasts to the holder: all the days, or none. Closed slots keep their figures."""
    days = [DayFigures(**day) for day in request.validated_data["days"]]
    return _send(request, get_group(request.viewer, contract, member=member), member, days)


class ForecastFilesSerializer(UploadSerializer, RepliesSerializer):
    if_version = fields.if_version()


def _read(request: ApiRequest, group: Group, member: str) -> ForecastFiles:
    files = store_uploads(request.validated_data["files"])
    replies = sent_replies(request.validated_data, files, group.actor_for(member))
    return ForecastFiles(files, group.contract, member, replies)


@api.post(
    f"{OWN}file/",
    "member-forecast-file",
    [STAFF, RETAILER],
    SentForecastsSerializer,
    body=ForecastFilesSerializer,
    has_files=True,
)
def send_files(request: ApiRequest, contract: str, member: str) -> dict[str, Any]:
    """The same, from CSV files or workbooks with the columns `date` and `1` to `48`."""
    group = get_group(request.viewer, contract, member=member)
    read = _read(request, group, member)
    sent = _send(request, group, member, read.checked_days())
    return sent | {"notes": [*sent["notes"], *read.notes], "readings": read.readings}


class ForecastProfileSerializer(UploadSerializer, RepliesSerializer, NewProfileSerializer):
    pass


@api.post(
    f"{OWN}file/profile/",
    "member-forecast-profile",
    [STAFF, RETAILER],
    ProfileSerializer,
    body=ForecastProfileSerializer,
    has_files=True,
    status=201,
)
def save_as_profile(request: ApiRequest, contract: str, member: str) -> ListedProfile:
    """Save the answers to these files' questions as a profile for the member, and send nothing."""
    group = get_group(request.viewer, contract, member=member)
    return saved_profile(request, _read(request, group, member).readings, group.actor_for(member))


@api.get(f"{OWN}file/", "member-forecast-file", [STAFF, RETAILER], File("csv"))
def own_file(request: ApiRequest, contract: str, member: str) -> Any:
    """The coming days as a file to fill in."""
    rows = standings(get_group(request.viewer, contract, member=member), request.now, member=member)
    return download(f"forecasts_{contract}_{member}.csv", forecasts_csv(rows, request.language))


class ForecastTakingSerializer(StrictSerializer):
    first_date = fields.DayField(required=False, help_text="By default, every open day.")
    last_date = fields.DayField(required=False)
    if_version = fields.if_version()


class TakenForecastsSerializer(StrictSerializer):
    drafts = DraftSerializer(many=True)
    notes = ProblemSerializer(many=True)


@api.post(
    f"{ALL}take/", "member-forecasts-take", [STAFF], TakenForecastsSerializer, body=ForecastTakingSerializer
)
def take(request: ApiRequest, contract: str) -> Taken:
    """Put the forecasts into drafts, as the members' `demand` lines. Nothing is balanced or submitted."""
    group, given = get_group(request.viewer, contract, as_holder=True), request.validated_data
    return take_forecasts(group, _days(given), now=request.now, version=given["if_version"])
