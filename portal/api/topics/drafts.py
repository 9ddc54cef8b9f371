"""The drafts that a party's staff share with the plan editor."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext

from portal.access import visible
from portal.api import fields as f
from portal.api import plan_shapes as shapes
from portal.api.errors import ConflictError, invalid
from portal.api.routes import Call, Paged, Routes
from portal.models.drafts import Draft
from portal.pages.plans.common import sheet_or_404
from portal.web.guards import STAFF
from portal.workflows.plans import tools
from portal.workflows.plans.drafts import Conflict, discard_draft, save_draft
from portal.workflows.plans.sheets import PlanDay
from settlement.models import Mismatch

api = Routes("plans")
DRAFT = "plans/<code:contract>/<day:day>/draft/"


class DraftShape(f.Row):
    Meta = f.columns(Draft, "contract date stamp saved_at")
    saved_by = f.user("user")


class WorkingPlan(f.Shape):
    """The draft, else the plan in force, else zeros in the lines of the latest plan."""

    contract = f.Text(source="code")
    date = f.Day()
    stamp = f.Text(help_text="Names this state. It changes whenever anyone saves.")
    as_of = f.Int(source="master.as_of", help_text="Send it as `seen`, so as not to replace an unseen plan.")
    draft = DraftShape(allow_null=True)
    is_overtaken = f.Derived(
        f.Flag(),
        lambda sheet: bool(sheet.draft and sheet.version_number > sheet.draft.base),
        help_text="A plan has come since the draft was begun. Submitting the draft replaces it.",
    )
    lines = shapes.LineShape(many=True, source="working.lines")


class Stamped(f.Query):
    stamp = f.Text(required=True, max_length=32, help_text="Of the state that you started from.")


class NewDraft(Stamped):
    lines = shapes.lines_field()


class DraftEdit(Stamped):
    action = f.choice(("copy", "fill_exchange", "balance"), required=True)
    date = f.Day(help_text="The day to copy.")


@contextmanager
def _unless_changed() -> Iterator[None]:
    try:
        yield
    except Conflict as conflict:
        message = gettext("Someone has changed this plan since that stamp. Read the draft again.")
        raise ConflictError({"stamp": message}) from conflict


@api.get("drafts/", "drafts", [STAFF], Paged(DraftShape))
def drafts(call: Call) -> QuerySet[Draft]:
    """Drafts that have not been submitted."""
    return visible(call.user, Draft).select_related("user").defer("block").order_by("date", "contract")


@api.get(DRAFT, "draft", [STAFF], WorkingPlan)
def draft(call: Call, contract: str, day: date) -> PlanDay:
    """The plan as the editor would open it."""
    return sheet_or_404(call, contract, day, to_edit=True)


@api.on("PUT", DRAFT, "draft", [STAFF], WorkingPlan, body=NewDraft)
@_unless_changed()
def save(call: Call, contract: str, day: date) -> PlanDay:
    """Save a draft.

    It counts only once it is submitted. Closed slots keep what is in force.
    """
    sheet = sheet_or_404(call, contract, day, to_edit=True)
    return save_draft(sheet, shapes.plan_from(call.given), stamp=call.given["stamp"])


@api.on("DELETE", DRAFT, "draft", [STAFF], None, query=Stamped)
@_unless_changed()
def discard(call: Call, contract: str, day: date) -> None:
    """Discard the draft."""
    discard_draft(sheet_or_404(call, contract, day, to_edit=True), stamp=call.query["stamp"])


@api.post(f"{DRAFT}edit/", "draft-edit", [STAFF], WorkingPlan, body=DraftEdit)
@_unless_changed()
def edit(call: Call, contract: str, day: date) -> PlanDay:
    """Copy another day, fill in the exchange's results, or fit the total to the trades."""
    sheet = sheet_or_404(call, contract, day, to_edit=True)
    if call.given["action"] != "copy":
        plan = (tools.balance if call.given["action"] == "balance" else tools.fill_exchange)(
            sheet, sheet.working
        )
    elif "date" in call.given:
        plan = tools.copy_day(sheet, call.given["date"])[0]
    else:
        raise invalid("date", gettext("Give the day to copy."))
    return save_draft(sheet, plan, stamp=call.given["stamp"])


class Taking(f.Shape):
    keep_balance = f.Flag(
        default=False,
        help_text="Move generation, demand or suppression with the trade, so that it still adds up.",
    )


@api.post("mismatches/<int:pk>/take-figure/", "mismatch-take-figure", [STAFF], WorkingPlan, body=Taking)
@_unless_changed()
def take_figure(call: Call, pk: int) -> PlanDay:
    """Put the other side's figure into the draft, or fit a total to its trades.

    Nothing is submitted. Look at the lines, and then submit the draft by its stamp.
    """
    mismatch = get_object_or_404(visible(call.user, Mismatch), pk=pk)
    sheet = sheet_or_404(call, mismatch.contract, mismatch.date, to_edit=True)
    if not mismatch.counterparty and mismatch.item != sheet.contract.kind:
        raise ConflictError(gettext("Only you know which trade is wrong. Submit a corrected plan."))
    return tools.draft_fix(
        sheet, item=mismatch.item, partner=mismatch.counterparty, stamp=sheet.stamp, **call.given
    )
