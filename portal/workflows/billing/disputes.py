"""Disputes, with the notices that keep both sides informed."""

from dataclasses import replace
from datetime import date, datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import Dispute, DisputeState, Document
from billing.operations import disputes, guards
from billing.operations.cases import overlapping_case
from portal.access import Viewer
from portal.workflows.audit import trail as audit
from portal.workflows.billing.cases import record_opening
from portal.workflows.billing.notices import to_clerks, to_party
from portal.workflows.notices.sending import close_notices, notify
from settlement.actors import Actor

STATE_MESSAGES = {
    DisputeState.ASKED.value: gettext_noop("Dispute %(id)s on %(number)s waits for an answer."),
    DisputeState.ANSWERED.value: gettext_noop("Dispute %(id)s on %(number)s has an answer."),
    DisputeState.UPHELD.value: gettext_noop("Dispute %(id)s on %(number)s is upheld."),
    DisputeState.REJECTED.value: gettext_noop("Dispute %(id)s on %(number)s is not upheld."),
    DisputeState.WITHDRAWN.value: gettext_noop("Dispute %(id)s on %(number)s is withdrawn."),
}


def dispute_actor(viewer: Viewer) -> Actor:
    """Returns the viewer as an actor on either side. Staff and retailers alike speak for their party."""
    return replace(viewer.as_clerk, parties=viewer.parties)


def _announce(dispute: Dispute, actor: Actor, now: datetime) -> None:
    """Records a dispute's new state, and tells the side that did not cause it."""
    document, message = dispute.document, STATE_MESSAGES[dispute.state]
    url, params = reverse("billing:dispute", args=[dispute.pk]), {"id": dispute.pk, "number": document.number}
    audit.record(actor, message, now=now, area=document.area, party=document.party, url=url, **params)
    clerks, party = f"dispute:{dispute.pk}:clerks", f"dispute:{dispute.pk}:party"
    close_notices([clerks, party], now=now)
    if dispute.state == DisputeState.ASKED:
        notify([to_clerks(clerks, document.area, message, url, **params)], now=now)
    elif dispute.state != DisputeState.WITHDRAWN:
        notify([to_party(party, document.party, message, url, **params)], now=now)


@transaction.atomic
def open_dispute(
    document: Document,
    *,
    tax_rate: int,
    text: str,
    actor: Actor,
    now: datetime,
    day: date | None = None,
    slot: int | None = None,
) -> Dispute:
    dispute = disputes.open_dispute(
        document, tax_rate=tax_rate, text=text, actor=actor, now=now, day=day, slot=slot
    ).dispute
    _announce(dispute, actor, now)
    return dispute


@transaction.atomic
def reply(dispute: Dispute, *, state: str, text: str, actor: Actor, now: datetime) -> None:
    """Adds a message that leaves the dispute in `state`. Upholding it may open a re-billing case."""
    area, month = dispute.document.area, dispute.document.month
    guards.lock_areas([area])
    is_new_case = overlapping_case([area], month, month) is None
    disputes.reply(dispute, state=state, text=text, actor=actor, now=now)
    _announce(dispute, actor, now)
    if dispute.case and is_new_case:
        record_opening(dispute.case, actor=actor, now=now)
