"""The drafts that a party's staff share with the plan editor."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.errors import ConflictError, invalid
from portal.api.plans import serializers as plan_serializers
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.models.drafts import Draft
from portal.pages.plans.common import sheet_or_404
from portal.queries.plans.sheets import PlanDay
from portal.web.guards import STAFF
from portal.workflows.plans import tools
from portal.workflows.plans.drafts import Conflict, discard_draft, save_draft
from settlement.models import Mismatch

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
        lambda sheet: bool(sheet.draft and sheet.version_number > sheet.draft.base),
        help_text="A plan has come since the draft was begun. Submitting the draft replaces it.",
    )
    lines = plan_serializers.LineSerializer(many=True, source="working.lines")


class Stamped(QuerySerializer):
    stamp = serializers.CharField(
        required=True, max_length=32, help_text="Of the state that you started from."
    )


class NewDraft(Stamped):
    lines = plan_serializers.lines_field()


class DraftEdit(Stamped):
    action = fields.choice(("copy", "fill_exchange", "balance"), required=True)
    date = fields.DayField(help_text="The day to copy.")


@contextmanager
def _unless_changed() -> Iterator[None]:
    try:
        yield
    except Conflict as conflict:
        message = gettext("Someone has changed this plan since that stamp. Read the draft again.")
        raise ConflictError({"stamp": message}) from conflict


@api.get("drafts/", "drafts", [STAFF], Paged(DraftSerializer))
def drafts(request: ApiRequest) -> QuerySet[Draft]:
    """Drafts that have not been submitted."""
    return visible(request.user, Draft).select_related("user").defer("block").order_by("date", "contract")


@api.get(DRAFT, "draft", [STAFF], WorkingPlanSerializer)
def draft(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """The plan as the editor would open it."""
    return sheet_or_404(request, contract, day, to_edit=True)


@api.on("PUT", DRAFT, "draft", [STAFF], WorkingPlanSerializer, body=NewDraft)
@_unless_changed()
def save(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """Save a draft.

    It counts only once it is submitted. Closed slots keep what is in force.
    """
    sheet = sheet_or_404(request, contract, day, to_edit=True)
    return save_draft(
        sheet, plan_serializers.plan_from(request.validated_data), stamp=request.validated_data["stamp"]
    )


@api.on("DELETE", DRAFT, "draft", [STAFF], None, query=Stamped)
@_unless_changed()
def discard(request: ApiRequest, contract: str, day: date) -> None:
    """Discard the draft."""
    discard_draft(sheet_or_404(request, contract, day, to_edit=True), stamp=request.validated_query["stamp"])


@api.post(f"{DRAFT}edit/", "draft-edit", [STAFF], WorkingPlanSerializer, body=DraftEdit)
@_unless_changed()
def edit(request: ApiRequest, contract: str, day: date) -> PlanDay:
    """Copy another day, fill in the exchange's results, or fit the total to the trades."""
    sheet = sheet_or_404(request, contract, day, to_edit=True)
    if request.validated_data["action"] != "copy":
        plan = (tools.balance if request.validated_data["action"] == "balance" else tools.fill_exchange)(
            sheet, sheet.working
        )
    elif "date" in request.validated_data:
        plan = tools.copy_day(sheet, request.validated_data["date"])[0]
    else:
        raise invalid("date", gettext("Give the day to copy."))
    return save_draft(sheet, plan, stamp=request.validated_data["stamp"])


class TakingSerializer(StrictSerializer):
    keep_balance = serializers.BooleanField(
        default=False,
        help_text="Move generation, demand or suppression with the trade, so that it still adds up.",
    )


@api.post(
    "mismatches/<int:pk>/take-figure/",
    "mismatch-take-figure",
    [STAFF],
    WorkingPlanSerializer,
    body=TakingSerializer,
)
@_unless_changed()
def take_figure(request: ApiRequest, pk: int) -> PlanDay:
    """Put the other side's figure into the draft, or fit a total to its trades.

    Nothing is submitted. Look at the lines, and then submit the draft by its stamp.
    """
    mismatch = get_object_or_404(visible(request.user, Mismatch), pk=pk)
    sheet = sheet_or_404(request, mismatch.contract, mismatch.date, to_edit=True)
    if not mismatch.counterparty and mismatch.item != sheet.contract.kind:
        raise ConflictError(gettext("Only you know which trade is wrong. Submit a corrected plan."))
    return tools.draft_fix(
        sheet, item=mismatch.item, partner=mismatch.counterparty, stamp=sheet.stamp, **request.validated_data
    )
