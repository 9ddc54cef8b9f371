"""Allocations that changed through another buyer's mismatch, and the requests to be told whose."""

from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from portal.access import visible
from portal.api import fields as f
from portal.api.routes import Call, Paged, Routes
from portal.models import Inquiry
from portal.models.discussion import LONGEST_TEXT
from portal.web.guards import CLERK, STAFF
from portal.workflows.knock_ons import answer_inquiry, ask_who, causes_of
from settlement.formats.blocks import unpack
from settlement.models import KnockOn

api = Routes("knock-ons")
READERS = (STAFF, CLERK)


class KnockOnShape(f.Row):
    Meta = f.columns(
        KnockOn, "id area date contract party group plant gained_kwh lost_kwh is_final found_at ended_at"
    )


class Causer(f.Shape):
    contract = f.Text()
    name = f.Text()


class KnockOnDetail(f.Shape):
    knock_on = KnockOnShape()
    before_kwh = f.Slots(help_text="The allocation without the others' corrections.")
    after_kwh = f.Slots()
    causes = Causer(many=True, help_text="Empty for anyone but the area's clerks.")


class InquiryShape(f.Row):
    Meta = f.columns(Inquiry, "id knock_on asked_at question answered_at answer")
    asked_by = f.user("asked_by")
    answered_by = f.user("answered_by")
    named = f.Text(help_text="The companies. Empty if the clerk declined, or has yet to answer.")

    def withheld(self, instance: Inquiry) -> Collection[str]:
        return () if instance.knock_on.area in self.viewer.areas else ("answered_by",)


class KnockOnFilters(f.Query):
    area = f.area()
    contract = f.Code()
    plant = f.Code()
    first_date = f.Day(source="date__gte")
    last_date = f.Day(source="date__lte")
    is_standing = f.Flag(source="ended_at__isnull", default=True, help_text="False for those since undone.")


@api.get("knock-ons/", "knock-ons", READERS, Paged(KnockOnShape), query=KnockOnFilters)
def knock_ons(call: Call) -> QuerySet[KnockOn]:
    """Allocations of shared plants that another buyer's mismatch changed."""
    return visible(call.user, KnockOn).filter(**call.query).defer("block", "causes").order_by("-date", "pk")


@api.get("knock-ons/<int:pk>/", "knock-on", READERS, KnockOnDetail)
def knock_on(call: Call, pk: int) -> dict[str, Any]:
    """The allocation before and after, slot by slot."""
    found = get_object_or_404(visible(call.user, KnockOn), pk=pk)
    before, after = unpack(found.block).values
    causes = [{"contract": contract, "name": name} for contract, name in causes_of(found, call.viewer)]
    return {"knock_on": found, "before_kwh": before, "after_kwh": after, "causes": causes}


class Question(f.Shape):
    question = f.Text(default="", allow_blank=True, max_length=LONGEST_TEXT)


@api.post(
    "knock-ons/<int:pk>/inquiries/", "knock-on-inquiries", [STAFF], InquiryShape, body=Question, status=201
)
def ask(call: Call, pk: int) -> Inquiry:
    """Ask to be told whose mismatch it was. Asking again before the answer changes nothing."""
    found = get_object_or_404(visible(call.user, KnockOn), pk=pk)
    return ask_who(found, call.given["question"], viewer=call.viewer, now=call.now)


class InquiryFilters(f.Query):
    knock_on = f.number()
    is_waiting = f.Flag(source="answered_at__isnull")


@api.get("inquiries/", "inquiries", READERS, Paged(InquiryShape), query=InquiryFilters)
def inquiries(call: Call) -> QuerySet[Inquiry]:
    """Requests to be told who, and their answers."""
    found = visible(call.user, Inquiry).filter(**call.query)
    return found.select_related("knock_on", "asked_by", "answered_by").order_by("-pk")


class Answer(f.Shape):
    disclose = f.Flag(help_text="Whether to name the companies. Declining needs an answer.")
    answer = f.Text(default="", allow_blank=True, max_length=LONGEST_TEXT)


@api.post("inquiries/<int:pk>/answer/", "inquiry-answer", [CLERK], InquiryShape, body=Answer)
def answer(call: Call, pk: int) -> Inquiry:
    """Answer on the record."""
    found = get_object_or_404(visible(call.user, Inquiry), pk=pk)
    answer_inquiry(found, **call.given, viewer=call.viewer, now=call.now)
    found.refresh_from_db()
    return found
