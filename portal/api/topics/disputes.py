"""Questioning a line of a document."""

from collections.abc import Collection

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from billing.models import Dispute, DisputeState, Document
from billing.models.disputes import LONGEST_MESSAGE, DisputeMessage
from billing.operations.disputes import CLERKS_MOVES
from portal.access import visible
from portal.api import fields as f
from portal.api.routes import Call, Paged, Routes
from portal.web.guards import EVERYONE, RETAILER, STAFF
from portal.workflows import disputes as workflow
from settlement.operations.actors import Actor

api = Routes("disputes")


class DisputeShape(f.Row):
    Meta = f.columns(Dispute, "id document tax_rate date slot state opened_at closed_at")
    case = f.maybe("case_id", "The re-billing case that upholding it led to. For clerks.")

    def withheld(self, instance: Dispute) -> Collection[str]:
        return () if instance.document.area in self.viewer.areas else ("case",)


class DisputeFilters(f.Query):
    state = f.choice(DisputeState)
    document = f.number()


def _as_party(call: Call) -> Actor:
    """Staff and retailers alike may question their party's documents."""
    return Actor(call.user.username, call.user.pk, parties=call.viewer.parties)


@api.get("disputes/", "disputes", EVERYONE, Paged(DisputeShape), query=DisputeFilters)
def disputes(call: Call) -> QuerySet[Dispute]:
    """Disputes, newest first."""
    found = visible(call.user, Dispute).filter(**call.query)
    return found.select_related("document").defer("document__content").order_by("-pk")


class NewDispute(f.Shape):
    document = f.number()
    tax_rate = f.number(0, 100_000, help_text="That of the document's line.")
    text = f.Text(max_length=LONGEST_MESSAGE)
    date = f.Day(source="day", required=False)
    slot = f.slot(required=False)


@api.post("disputes/", "disputes", [STAFF, RETAILER], DisputeShape, body=NewDispute, status=201)
def open_dispute(call: Call) -> Dispute:
    """Question a line of one of your documents."""
    own = visible(call.user, Document).filter(party__in=call.viewer.parties)
    document = get_object_or_404(own, pk=call.given.pop("document"))
    return workflow.open_dispute(document, **call.given, actor=_as_party(call), now=call.now)


@api.get("disputes/<int:pk>/", "dispute", EVERYONE, DisputeShape)
def dispute(call: Call, pk: int) -> Dispute:
    """One dispute."""
    return get_object_or_404(visible(call.user, Dispute), pk=pk)


class DisputeMessageShape(f.Row):
    Meta = f.columns(DisputeMessage, "id is_from_clerk sender state text sent_at")


@api.get("disputes/<int:pk>/messages/", "dispute-messages", EVERYONE, Paged(DisputeMessageShape))
def messages(call: Call, pk: int) -> QuerySet[DisputeMessage]:
    """What each side has said, oldest first."""
    return dispute(call, pk).messages.order_by("pk")


class Reply(f.Shape):
    text = f.Text(max_length=LONGEST_MESSAGE)
    state = f.choice(DisputeState, help_text="The party may ask or withdraw. The rest are a clerk's.")


@api.post("disputes/<int:pk>/reply/", "dispute-reply", EVERYONE, DisputeShape, body=Reply)
def reply(call: Call, pk: int) -> Dispute:
    """Add a message that leaves the dispute in a state. Upholding it puts its month into a case."""
    actor = call.viewer.as_clerk if call.given["state"] in CLERKS_MOVES else _as_party(call)
    workflow.reply(dispute(call, pk), **call.given, actor=actor, now=call.now)
    return dispute(call, pk)
