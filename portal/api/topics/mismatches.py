"""Mismatches, their comments, and the clerks' review."""

from collections.abc import Collection, Mapping
from typing import Any

from django.db.models import F, QuerySet
from django.http import Http404
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext

from portal.access import visible
from portal.api import fields as f
from portal.api.common import Counted, slot_numbers
from portal.api.errors import invalid
from portal.api.routes import Call, File, Paged, Routes
from portal.models import Comment
from portal.models.discussion import LONGEST_TEXT
from portal.pages.desk.mismatch_list import export_rows
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, STAFF
from portal.workflows import review as reviewing
from settlement.calc.stakes import Awaited
from settlement.calc.steps import Steps
from settlement.models import Mismatch, MismatchState
from settlement.queries.mismatches import MismatchCase
from settlement.vocabulary import RuleName

api = Routes("mismatches")
READERS, REVIEW = (STAFF, CLERK), ("needs_review", "to_review", "assignee", "reviewed_by", "reviewed_at")


class MismatchShape(f.Row):
    """One trade or total of one contract, for a whole day. The review is for clerks, and null for others."""

    Meta = f.columns(
        Mismatch,
        "id area date contract party rule item counterparty state gap_kwh corrected_kwh found_at resolved_at",
    )
    party_name = f.PartyName(source="party")
    counterparty_name = f.PartyName(source="other_party")
    awaited = f.choice(filter(None, Awaited), allow_blank=True, help_text="What has yet to arrive.")
    slots = f.Derived(
        f.many(f.slot()), lambda row: slot_numbers(row.slot_mask), help_text="Those that disagree."
    )
    cost_yen = f.Int(help_text="An estimate, at the latest prices.")
    next_gate = f.Derived(
        f.Moment(allow_null=True),
        lambda row: row.next_gate(timezone.now()),
        help_text="When the next slot that can still be mended closes.",
    )
    needs_review = f.Flag(allow_null=True, help_text="The rules send it to a clerk.")
    to_review = f.Flag(allow_null=True, help_text="It is in the queue.")
    assignee = f.user("assignee")
    reviewed_by = f.user("reviewed_by")
    reviewed_at = f.Moment(allow_null=True)

    def withheld(self, instance: Mismatch) -> Collection[str]:
        return () if instance.area in self.viewer.areas else REVIEW


class MismatchDetail(MismatchShape):
    own_kwh = f.Slots(row=0, source="figures")
    other_kwh = f.Slots(row=1, source="figures")
    deemed_kwh = f.Slots(row=2, source="figures")


class MismatchFilters(f.Query):
    area = f.area()
    contract = f.Code()
    party = f.Code()
    first_date = f.Day(source="date__gte")
    last_date = f.Day(source="date__lte")
    state = f.choice(MismatchState)
    rule = f.choice(RuleName)
    slot = f.slot()
    to_review = f.Flag()
    needs_review = f.Flag()
    assignee = f.Text(source="assignee__username", max_length=150)


class SortedMismatches(MismatchFilters):
    sort = f.ordering("cost_yen", "date", "contract", "gap_kwh", default="-cost_yen")


def _matching(call: Call, filters: Mapping[str, Any]) -> QuerySet[Mismatch]:
    lookups, rows = dict(filters), visible(call.user, Mismatch)
    if slot := lookups.pop("slot", None):
        rows = rows.alias(in_slot=F("slot_mask").bitand(1 << slot - 1)).filter(in_slot__gt=0)
    if any(lookup.startswith(REVIEW) for lookup in lookups):
        rows = rows.filter(area__in=call.viewer.areas)
    order = lookups.pop("sort", "pk")
    return rows.filter(**lookups).order_by(order, "pk")


@api.get("mismatches/", "mismatches", READERS, Paged(MismatchShape), query=SortedMismatches)
def mismatches(call: Call) -> QuerySet[Mismatch]:
    """Mismatches, the dearest first. With `to_review=true`, the clerks' queue."""
    return _matching(call, call.query).select_related("assignee", "reviewed_by").defer("block")


@api.get("mismatches/file/", "mismatches-file", READERS, File("csv"), query=SortedMismatches)
def export(call: Call) -> HttpResponseBase:
    """The same list as CSV."""
    return csv_download("mismatches.csv", export_rows(_matching(call, call.query), call.viewer))


class Review(f.Shape):
    """Give either `ids` or `matching`."""

    action = f.choice(("mark_reviewed", "reopen", "assign"))
    ids = f.many(f.number(), required=False, max_length=10_000)
    matching = MismatchFilters(required=False)
    assignee = f.Text(
        default=None, allow_null=True, max_length=150, help_text="A clerk's user name, or nobody."
    )


@api.post("mismatches/review/", "mismatch-review", [CLERK], Counted, body=Review)
def review(call: Call) -> dict[str, int]:
    """Mark many as reviewed, put them back in the queue, or assign them."""
    given, viewer = call.given, call.viewer
    if ("ids" in given) == ("matching" in given):
        raise invalid("ids", gettext("Give either ids or matching."))
    rows = _matching(call, given["matching"] if "matching" in given else {"pk__in": given["ids"]}).order_by()
    if given["action"] != "assign":
        act = reviewing.reopen if given["action"] == "reopen" else reviewing.mark_reviewed
        return {"count": act(rows, viewer=viewer, now=call.now)}
    assignee = reviewing.clerks_of(viewer.areas).filter(username=given["assignee"]).first()
    if given["assignee"] and assignee is None:
        raise invalid("assignee", gettext("No clerk of your areas has this name."))
    return {"count": reviewing.assign(rows, assignee, viewer=viewer, now=call.now)}


@api.get("mismatches/<int:pk>/", "mismatch", READERS, MismatchDetail)
def mismatch(call: Call, pk: int) -> Mismatch:
    """A mismatch, with both figures slot by slot."""
    return get_object_or_404(visible(call.user, Mismatch), pk=pk)


class TradeStep(f.Shape):
    item = f.Text()
    counterparty = f.Text(source="partner")
    own_kwh = f.Int(source="before")
    other_kwh = f.Int(source="reference")
    deemed_kwh = f.Int(source="after")


class PlantStep(f.Shape):
    code = f.Text()
    submitted_kwh = f.Int(source="before")
    deemed_kwh = f.Int(source="after")


class GroupStep(PlantStep):
    plants = PlantStep(many=True, source="parts")


class StepsShape(f.Shape):
    trades = TradeStep(many=True)
    sales_kwh = f.Int(source="sales")
    purchases_kwh = f.Int(source="purchases")
    submitted_kwh = f.Int(source="submitted")
    deemed_kwh = f.Int(source="deemed")
    groups = GroupStep(many=True)


@api.get("mismatches/<int:pk>/steps/<int:slot>/", "mismatch-steps", READERS, StepsShape)
def steps(call: Call, pk: int, slot: int) -> Steps:
    """One slot's correction: trades matched, the deemed total, groups, plants."""
    if (found := mismatch(call, pk)).state == MismatchState.AGREED:
        raise Http404
    return MismatchCase(found).steps(slot - 1)


class CommentShape(f.Row):
    Meta = f.columns(Comment, "id text is_internal written_at")
    party = f.Text(help_text="Whom the writer spoke for. Empty is the TSO.")
    written_by = f.user("user")

    def withheld(self, instance: Comment) -> Collection[str]:
        is_known = instance.party in self.viewer.staff_of or instance.mismatch.area in self.viewer.areas
        return () if is_known else ("written_by",)


class NewComment(f.Shape):
    text = f.Text(max_length=LONGEST_TEXT)
    is_internal = f.Flag(default=False, help_text="For clerks alone.")


@api.get("mismatches/<int:pk>/comments/", "mismatch-comments", READERS, Paged(CommentShape))
def comments(call: Call, pk: int) -> QuerySet[Comment]:
    """What both sides and the clerks have said, oldest first."""
    return reviewing.thread(mismatch(call, pk), call.user).select_related("mismatch")


@api.post(
    "mismatches/<int:pk>/comments/", "mismatch-comments", READERS, CommentShape, body=NewComment, status=201
)
def comment(call: Call, pk: int) -> Comment:
    """Add a comment. The other side is told."""
    return reviewing.add_comment(mismatch(call, pk), **call.given, viewer=call.viewer, now=call.now)
