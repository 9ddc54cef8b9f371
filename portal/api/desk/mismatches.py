"""Mismatches, their comments, and the clerks' review."""

from collections.abc import Collection, Mapping
from typing import Any

from django.db.models import F, QuerySet
from django.http import Http404
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import CountedSerializer, slot_numbers
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.catalogue import CATALOGUE
from portal.models import Comment
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.pages.desk.mismatch_list import export_rows
from portal.web.downloads import csv_download
from portal.web.guards import CLERK, STAFF
from portal.workflows.desk import review as reviewing
from settlement.calc.mismatch_costs import Awaited
from settlement.calc.steps import Steps
from settlement.models import Mismatch, MismatchState
from settlement.queries.mismatches import MismatchCase
from settlement.vocabulary import RuleName

api = Routes("mismatches")
READERS, REVIEW = (STAFF, CLERK), ("needs_review", "to_review", "assignee", "reviewed_by", "reviewed_at")


class MismatchSerializer(RowSerializer):
    """One trade or total of one contract, for a whole day. The review is for clerks, and null for others."""

    Meta = columns(
        Mismatch,
        "id area date contract party rule item counterparty state gap_kwh corrected_kwh found_at resolved_at",
    )
    party_name = fields.PartyNameField(source="party")
    counterparty_name = fields.PartyNameField(source="other_party")
    awaited = fields.choice(filter(None, Awaited), allow_blank=True, help_text="What has yet to arrive.")
    slots = fields.DerivedField(
        fields.list_of(fields.slot()),
        lambda row: slot_numbers(row.slot_mask),
        help_text="Those that disagree.",
    )
    cost_yen = serializers.IntegerField(help_text="An estimate, at the latest prices.")
    next_gate = fields.DerivedField(
        serializers.DateTimeField(allow_null=True),
        lambda row: row.next_gate(timezone.now()),
        help_text="When the next slot that can still be mended closes.",
    )
    needs_review = serializers.BooleanField(allow_null=True, help_text="The rules send it to a clerk.")
    to_review = serializers.BooleanField(allow_null=True, help_text="It is in the queue.")
    assignee = fields.username("assignee")
    reviewed_by = fields.username("reviewed_by")
    reviewed_at = serializers.DateTimeField(allow_null=True)

    def withheld(self, instance: Mismatch) -> Collection[str]:
        return () if instance.area in self.viewer.areas else REVIEW


class MismatchDetailSerializer(MismatchSerializer):
    own_kwh = fields.SlotsField(row=0, source="figures")
    other_kwh = fields.SlotsField(row=1, source="figures")
    deemed_kwh = fields.SlotsField(row=2, source="figures")


class MismatchFilters(QuerySerializer):
    area = fields.area()
    contract = fields.CodeField()
    party = fields.CodeField()
    first_date = fields.DayField(source="date__gte")
    last_date = fields.DayField(source="date__lte")
    state = fields.choice(MismatchState)
    rule = fields.choice(RuleName)
    slot = fields.slot()
    to_review = serializers.BooleanField()
    needs_review = serializers.BooleanField()
    assignee = serializers.CharField(source="assignee__username", max_length=150)


class SortedMismatches(MismatchFilters):
    sort = fields.ordering("cost_yen", "date", "contract", "gap_kwh", default="-cost_yen")


def _matching(request: ApiRequest, filters: Mapping[str, Any]) -> QuerySet[Mismatch]:
    lookups, rows = dict(filters), visible(request.user, Mismatch)
    if slot := lookups.pop("slot", None):
        rows = rows.alias(in_slot=F("slot_mask").bitand(1 << slot - 1)).filter(in_slot__gt=0)
    if any(lookup.startswith(REVIEW) for lookup in lookups):
        rows = rows.filter(area__in=request.viewer.areas)
    order = lookups.pop("sort", "pk")
    return rows.filter(**lookups).order_by(order, "pk")


@api.get("mismatches/", "mismatches", READERS, Paged(MismatchSerializer), query=SortedMismatches)
def mismatches(request: ApiRequest) -> QuerySet[Mismatch]:
    """Mismatches, the dearest first. With `to_review=true`, the clerks' queue."""
    return (
        _matching(request, request.validated_query).select_related("assignee", "reviewed_by").defer("block")
    )


@api.get("mismatches/file/", "mismatches-file", READERS, File("csv"), query=SortedMismatches)
def export(request: ApiRequest) -> HttpResponseBase:
    """The same list as CSV."""
    return csv_download(
        "mismatches.csv", export_rows(_matching(request, request.validated_query), request.viewer)
    )


class ReviewSerializer(StrictSerializer):
    """Give either `ids` or `matching`."""

    action = fields.choice(("mark_reviewed", "reopen", "assign"))
    ids = fields.list_of(fields.bounded_integer(), required=False, max_length=10_000)
    matching = MismatchFilters(required=False)
    assignee = serializers.CharField(
        default=None, allow_null=True, max_length=150, help_text="A clerk's user name, or nobody."
    )


@api.post("mismatches/review/", "mismatch-review", [CLERK], CountedSerializer, body=ReviewSerializer)
def review(request: ApiRequest) -> dict[str, int]:
    """Mark many as reviewed, put them back in the queue, or assign them."""
    given, viewer = request.validated_data, request.viewer
    if ("ids" in given) == ("matching" in given):
        raise invalid("ids", gettext("Give either ids or matching."))
    rows = _matching(
        request, given["matching"] if "matching" in given else {"pk__in": given["ids"]}
    ).order_by()
    if given["action"] != "assign":
        act = reviewing.reopen if given["action"] == "reopen" else reviewing.mark_reviewed
        return {"count": act(rows, viewer=viewer, now=request.now)}
    assignee = reviewing.clerks_of(viewer.areas).filter(username=given["assignee"]).first()
    if given["assignee"] and assignee is None:
        raise invalid("assignee", gettext("No clerk of your areas has this name."))
    return {"count": reviewing.assign(rows, assignee, viewer=viewer, now=request.now)}


@api.get("mismatches/<int:pk>/", "mismatch", READERS, MismatchDetailSerializer)
def mismatch(request: ApiRequest, pk: int) -> Mismatch:
    """A mismatch, with both figures slot by slot."""
    return get_object_or_404(visible(request.user, Mismatch), pk=pk)


class TradeStepSerializer(StrictSerializer):
    item = serializers.CharField()
    counterparty = serializers.CharField(source="partner")
    own_kwh = serializers.IntegerField(source="before")
    other_kwh = serializers.IntegerField(source="reference")
    deemed_kwh = serializers.IntegerField(source="after")


class PlantStepSerializer(StrictSerializer):
    code = serializers.CharField()
    submitted_kwh = serializers.IntegerField(source="before")
    deemed_kwh = serializers.IntegerField(source="after")


class GroupStepSerializer(PlantStepSerializer):
    plants = PlantStepSerializer(many=True, source="parts")


class StepsSerializer(StrictSerializer):
    trades = TradeStepSerializer(many=True)
    sales_kwh = serializers.IntegerField(source="sales")
    purchases_kwh = serializers.IntegerField(source="purchases")
    submitted_kwh = serializers.IntegerField(source="submitted")
    deemed_kwh = serializers.IntegerField(source="deemed")
    groups = GroupStepSerializer(many=True)


@api.get("mismatches/<int:pk>/steps/<int:slot>/", "mismatch-steps", READERS, StepsSerializer)
def steps(request: ApiRequest, pk: int, slot: int) -> Steps:
    """One slot's correction: trades matched, the deemed total, groups, plants."""
    if (found := mismatch(request, pk)).state == MismatchState.AGREED:
        raise Http404
    return MismatchCase(found).steps(slot - 1, extra=CATALOGUE.extra)


class CommentSerializer(RowSerializer):
    Meta = columns(Comment, "id text is_internal written_at")
    party = serializers.CharField(help_text="Whom the writer spoke for. Empty is the TSO.")
    written_by = fields.username("user")

    def withheld(self, instance: Comment) -> Collection[str]:
        is_known = instance.party in self.viewer.staff_of or instance.mismatch.area in self.viewer.areas
        return () if is_known else ("written_by",)


class NewCommentSerializer(StrictSerializer):
    text = serializers.CharField(max_length=MAX_TEXT_LENGTH)
    is_internal = serializers.BooleanField(default=False, help_text="For clerks alone.")


@api.get("mismatches/<int:pk>/comments/", "mismatch-comments", READERS, Paged(CommentSerializer))
def comments(request: ApiRequest, pk: int) -> QuerySet[Comment]:
    """What both sides and the clerks have said, oldest first."""
    return reviewing.thread(mismatch(request, pk), request.user).select_related("mismatch")


@api.post(
    "mismatches/<int:pk>/comments/",
    "mismatch-comments",
    READERS,
    CommentSerializer,
    body=NewCommentSerializer,
    status=201,
)
def comment(request: ApiRequest, pk: int) -> Comment:
    """Add a comment. The other side is told."""
    return reviewing.add_comment(
        mismatch(request, pk), **request.validated_data, viewer=request.viewer, now=request.now
    )
