"""The drafts that a party's staff share with the plan editor."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from operator import itemgetter

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import UploadSerializer
from portal.api.errors import ConflictError, ProblemSerializer, invalid
from portal.api.plans import serializers as plan_serializers
from portal.api.plans.submissions import MAX_PLANS
from portal.api.readings import RepliesSerializer, TableReadingSerializer, sent_replies
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.models.drafts import Draft
from portal.queries.plans import edits
from portal.queries.plans.days import PlanDay
from portal.queries.plans.drafts import draft_list
from portal.queries.plans.line_forecasts import LineBasis, PlanForecast, shown_forecast
from portal.queries.plans.shown import shown_in_force, shown_working
from portal.web.guards import STAFF
from portal.web.plan_days import plan_day_or_404
from portal.web.uploads import store_uploads
from portal.workflows.plans.copies import MAX_REPEAT_DAYS, DraftBatch, Skip, draft_files, repeat_plan
from portal.workflows.plans.drafts import (
    Conflict,
    combine_draft,
    discard_draft,
    draft_closing_trade,
    draft_fix,
    draft_forecast,
    save_draft,
    take_figure,
)
from settlement.models import Mismatch
from settlement.vocabulary import ItemName

api = Routes("plans")
DRAFT = "plans/<code:contract>/<day:day>/draft/"


class DraftSerializer(RowSerializer):
    Meta = columns(Draft, "contract date stamp saved_at")
    saved_by = fields.username("user")


class WorkingPlanSerializer(StrictSerializer):
    """The draft, else the plan in force, else zeros in the lines of the latest plan."""

    contract = serializers.CharField(source="code")
    date = fields.DayField()
    stamp = serializers.CharField(help_text="Names this state. It changes whenever anyone saves.")
    as_of = serializers.IntegerField(
        source="master.as_of", help_text="Send it as `seen`, so as not to replace an unseen plan."
    )
    draft = DraftSerializer(allow_null=True)
    is_overtaken = fields.DerivedField(
        serializers.BooleanField(),
        lambda plan_day: plan_day.is_overtaken,
        help_text="The draft was not made from the plan in force. Submitting the draft replaces it.",
    )
    lines = plan_serializers.LineSerializer(many=True, source="working.lines")
    closing_trade = plan_serializers.closing_trade_field()
    version = fields.version(shown_working)
    in_force_version = fields.version(shown_in_force)


class Stamped(QuerySerializer):
    stamp = serializers.CharField(
        required=True, max_length=32, help_text="Of the state that you started from."
    )


class NewDraft(Stamped):
    lines = plan_serializers.lines_field()


class DraftEdit(Stamped):
    action = fields.choice(("copy", "fill_exchange", "balance", "combine"), required=True)
    date = fields.DayField(help_text="The day to copy.")


@contextmanager
def _mapping_conflicts() -> Iterator[None]:
    """Answers 409 to a stale stamp, naming that field."""
    try:
        yield
    except Conflict as conflict:
        raise ConflictError({"stamp": " ".join(str(conflict).splitlines())}) from conflict


@api.get("drafts/", "drafts", [STAFF], Paged(DraftSerializer))
def drafts(request: ApiRequest) -> QuerySet[Draft]:
    """Drafts that have not been submitted."""
    return draft_list(request.user)


@api.get(DRAFT, "draft", [STAFF], WorkingPlanSerializer)
def draft(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """The plan as the editor would open it."""
    return plan_day_or_404(request, contract, day, to_edit=True)


@api.on("PUT", DRAFT, "draft", [STAFF], WorkingPlanSerializer, body=NewDraft)
@_mapping_conflicts()
def save(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """Save a draft.

    It counts only once it is submitted. Closed slots keep what is in force.
    """
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    return save_draft(
        plan_day, plan_serializers.plan_from(request.validated_data), stamp=request.validated_data["stamp"]
    )


@api.on("DELETE", DRAFT, "draft", [STAFF], None, query=Stamped)
@_mapping_conflicts()
def discard(request: ApiRequest, contract: str, day: date) -> None:
    """Discard the draft."""
    discard_draft(
        plan_day_or_404(request, contract, day, to_edit=True), stamp=request.validated_query["stamp"]
    )


@api.post(f"{DRAFT}edit/", "draft-edit", [STAFF], WorkingPlanSerializer, body=DraftEdit)
@_mapping_conflicts()
def edit(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """Copy another day, fill in the exchange's results, or fit the total to the trades.

    `combine` takes in what was submitted after the draft was begun. In a clash, the draft's figure stays.
    OCCTO warns against `balance` for a demand plan: use `draft/closing-trade/` instead.
    """
    plan_day, data = plan_day_or_404(request, contract, day, to_edit=True), request.validated_data
    if data["action"] == "combine":
        return combine_draft(plan_day, stamp=data["stamp"])
    if data["action"] == "balance":
        plan = edits.balance(plan_day, plan_day.working)
    elif data["action"] == "fill_exchange":
        plan = edits.fill_exchange(plan_day, plan_day.working)
    elif "date" in data:
        plan, _dropped = edits.copy_day(plan_day, data["date"])
    else:
        raise invalid("date", gettext("Give the day to copy."))
    return save_draft(plan_day, plan, stamp=data["stamp"])


class TakingSerializer(StrictSerializer):
    keep_balance = serializers.BooleanField(
        default=False,
        help_text="Move generation, demand or suppression with the trade, so that it still adds up. "
        "OCCTO warns against that for demand: see the answer's `closing_trade` instead.",
    )
    if_version = fields.if_version()


@api.post(
    "mismatches/<int:pk>/take-figure/",
    "mismatch-take-figure",
    [STAFF],
    WorkingPlanSerializer,
    body=TakingSerializer,
)
@_mapping_conflicts()
def take_listed_figure(request: ApiRequest, pk: int) -> PlanDay:
    """Put the other side's figure into the draft, or fit a total to its trades.

    Nothing is submitted. Look at the lines, and then submit the draft by its stamp.
    `if_version` is the mismatch's `version`.
    """
    mismatch = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    plan_day = plan_day_or_404(request, mismatch.contract, mismatch.date, to_edit=True)
    data = request.validated_data
    return take_figure(plan_day, mismatch, keep_balance=data["keep_balance"], version=data["if_version"])


class TradeTakingSerializer(TakingSerializer):
    stamp = serializers.CharField(max_length=32, help_text="Of the state that you started from.")
    item = fields.choice(ItemName.values, help_text="`sale` or `purchase`.")
    counterparty = fields.CodeField(help_text="A contract, or an exchange's code.")


@api.post(
    f"{DRAFT}take-figure/", "draft-take-figure", [STAFF], WorkingPlanSerializer, body=TradeTakingSerializer
)
@_mapping_conflicts()
def take_trade_figure(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """Put the other side's figure for one trade into the draft.

    The trade need not be a listed mismatch, so this also mends what a check finds before you submit.
    `if_version` is the `version` of the trade's correction.
    """
    plan_day, data = plan_day_or_404(request, contract, day, to_edit=True), dict(request.validated_data)
    return draft_fix(plan_day, version=data.pop("if_version"), **data)


class GapClosingSerializer(StrictSerializer):
    stamp = serializers.CharField(max_length=32, help_text="Of the state that you started from.")
    counterparty = fields.CodeField(
        help_text="A contract, `J1HR` for the intraday market, or `JSPT` for spot."
    )
    whole_lots = serializers.BooleanField(
        default=False, help_text="Round each slot to lots of 0.1 MW. Up to 25 kWh then stay open."
    )


@api.post(
    f"{DRAFT}closing-trade/", "draft-closing-trade", [STAFF], WorkingPlanSerializer, body=GapClosingSerializer
)
@_mapping_conflicts()
def close_gap(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """Put a demand plan's `closing_trade` into the draft, with one counterparty.

    Demand stays as it is. No order is placed, and nothing is submitted.
    """
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    return draft_closing_trade(plan_day, **request.validated_data)


class LineForecastSerializer(StrictSerializer):
    """What a retailer's demand line would be set to. A slot that is closed, or has no forecast, is null."""

    member = serializers.CharField(allow_blank=True, help_text="Blank for the holder.")
    basis = fields.choice(LineBasis, help_text="`sent` is the member's own forecast, which has no range.")
    kwh = fields.DerivedField(fields.NullableSlotsField(), lambda line: line.given(line.kwh))
    low_kwh = fields.DerivedField(fields.NullableSlotsField(), lambda line: line.given(line.low))
    high_kwh = fields.DerivedField(fields.NullableSlotsField(), lambda line: line.given(line.high))
    history_days = fields.nullable_integer()
    unread_points = serializers.IntegerField(help_text="Supply points with no reading yet.")
    suppressed_kwh = serializers.IntegerField(help_text="Planned suppression that is taken off the forecast.")
    stands_for = fields.list_of(serializers.CharField(), help_text="Members that have no line of their own.")


class DraftForecastSerializer(StrictSerializer):
    stamp = serializers.CharField(source="plan_day.stamp")
    made_at = serializers.DateTimeField(allow_null=True)
    read_until = serializers.DateTimeField(allow_null=True, help_text="When its newest reading ends.")
    lines = LineForecastSerializer(many=True)
    version = fields.version(shown_forecast)


class ForecastFillingSerializer(StrictSerializer):
    stamp = serializers.CharField(max_length=32, help_text="Of the state that you started from.")
    if_version = fields.if_version()


class FilledPlanSerializer(WorkingPlanSerializer):
    forecast = fields.DerivedField(DraftForecastSerializer(), lambda day: PlanForecast(day, day.working))


@api.get(f"{DRAFT}forecast/", "draft-forecast", [STAFF], DraftForecastSerializer)
def forecast(request: ApiRequest, contract: str, day: date) -> PlanForecast:
    """The computed forecast, divided into the draft's demand lines."""
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    return PlanForecast(plan_day, plan_day.working)


@api.post(
    f"{DRAFT}forecast/", "draft-forecast", [STAFF], FilledPlanSerializer, body=ForecastFillingSerializer
)
@_mapping_conflicts()
def fill_forecast(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """Put the computed forecast into the draft's demand lines, in the open slots.

    No trade moves, and nothing is submitted. The answer's `closing_trade` is what is left to trade.
    """
    plan_day, data = plan_day_or_404(request, contract, day, to_edit=True), request.validated_data
    return draft_forecast(plan_day, stamp=data["stamp"], version=data["if_version"])


class SkippedDaySerializer(StrictSerializer):
    contract = fields.DerivedField(serializers.CharField(), itemgetter(0))
    date = fields.DerivedField(fields.DayField(), itemgetter(1))
    reason = fields.DerivedField(fields.choice(Skip), itemgetter(2))


class DraftBatchSerializer(StrictSerializer):
    drafts = DraftSerializer(many=True, help_text="Submit them by their stamps.")
    skipped = SkippedDaySerializer(
        many=True,
        source="skipped_days",
        help_text="Days that are closed, are not yours, have a draft, or have the same plan in force.",
    )
    notes = ProblemSerializer(
        many=True, help_text="Doubts about figures, and unedited days of an export that have changed since."
    )
    readings = TableReadingSerializer(many=True, help_text="How the files were read.")


class RepetitionSerializer(StrictSerializer):
    first_date = fields.DayField()
    last_date = fields.DayField(help_text=f"At most {MAX_REPEAT_DAYS} days in all.")
    use_draft = serializers.BooleanField(
        default=True, help_text="False copies the plan in force, as the page does."
    )
    if_version = fields.if_version()


@api.post(f"{DRAFT}repeat/", "draft-repeat", [STAFF], DraftBatchSerializer, body=RepetitionSerializer)
def repeat(request: ApiRequest, contract: str, day: date) -> DraftBatch:
    """Copy this day's draft, or else its plan, to drafts for other days.

    Each copy has its own day's plants and sites. A day that has a draft keeps it. `if_version` is the draft's
    `version`, or its `in_force_version` if `use_draft` is false.
    """
    source, data = plan_day_or_404(request, contract, day, to_edit=True), request.validated_data
    days = data["first_date"], data["last_date"]
    return repeat_plan(source, *days, use_draft=data["use_draft"], version=data["if_version"])


class DraftFilesSerializer(UploadSerializer, RepliesSerializer):
    replace = fields.list_of(
        serializers.CharField(max_length=32),
        required=False,
        max_length=MAX_PLANS,
        help_text="The stamps of drafts to replace. Any other draft in the way then gives 409.",
    )
    combine = serializers.BooleanField(
        default=False,
        help_text="Take in what has changed since the export. In a clash, yours stays.",
    )


@api.post(
    "drafts/files/", "draft-files", [STAFF], DraftBatchSerializer, body=DraftFilesSerializer, has_files=True
)
def from_files(request: ApiRequest) -> DraftBatch:
    """Make drafts of the plans in files.

    Closed slots keep what is in force. Any other problem refuses all of them.
    """
    data = request.validated_data
    files, replace = store_uploads(data["files"]), data.get("replace") or None
    replies = sent_replies(data, files, request.viewer.as_staff)
    return draft_files(
        request.user, files, now=request.now, replace=replace, combine=data["combine"], replies=replies
    )
