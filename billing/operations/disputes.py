"""Questioning a document, answering, and deciding."""

from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import CaseOrigin, Dispute, DisputeMessage, DisputeState, Document
from billing.models.disputes import MAX_MESSAGE_LENGTH, UNDER_DISCUSSION
from billing.operations import guards
from billing.operations.cases import open_case, overlapping_case
from settlement.actors import Actor
from settlement.calc.arrays import SLOTS
from settlement.problems import Refused

# It is printed on every party's correction, so it does not say whose dispute it was.
UPHELD_CAUSE = "異議申立てに基づく算定諸元の訂正"
CLERKS_MOVES = (DisputeState.ANSWERED, DisputeState.UPHELD, DisputeState.REJECTED)
PARTYS_MOVES = (DisputeState.ASKED, DisputeState.WITHDRAWN)


def _require_party(actor: Actor, document: Document) -> None:
    if document.party not in actor.parties:
        raise Refused.because(gettext_noop("Only the party that a document is addressed to can do this."))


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
) -> DisputeMessage:
    _require_party(actor, document)
    content = document.printed
    if tax_rate not in {line.tax_rate for line in content.lines}:
        raise Refused.because(gettext_noop("The document has no such line."))
    if day and not content.first_date <= day <= content.last_date:
        message = gettext_noop("The day must be from %(first)s to %(last)s.")
        raise Refused.because(message, first=content.first_date, last=content.last_date)
    if slot is not None and not (day and 1 <= slot <= SLOTS):
        raise Refused.because(gettext_noop("A slot is from 1 to 48, and needs its day."))
    guards.lock_areas([document.area])
    subject = {"document": document, "tax_rate": tax_rate, "date": day, "slot": slot}
    if other := Dispute.objects.filter(**subject, state__in=UNDER_DISCUSSION).first():
        raise Refused.because(gettext_noop("Dispute %(id)s is still open on this. Add to it."), id=other.pk)
    return _say(Dispute.objects.create(**subject, opened_at=now), text, actor, now)


@transaction.atomic
def reply(dispute: Dispute, *, state: str, text: str, actor: Actor, now: datetime) -> DisputeMessage:
    """Add a message that leaves the dispute in `state`. Upholding it puts its month into a case."""
    document = dispute.document
    if state in CLERKS_MOVES:
        guards.require_clerk(actor, [document.area])
    elif state in PARTYS_MOVES:
        _require_party(actor, document)
    else:
        allowed = ", ".join(DisputeState.values)
        raise Refused.because(gettext_noop("The value must be one of: %(allowed)s."), allowed=allowed)
    guards.lock_areas([document.area])
    dispute.refresh_from_db()
    if not dispute.is_open:
        raise Refused.because(guards.NOT_PENDING)
    dispute.state = state
    dispute.closed_at = None if dispute.is_open else now
    if state == DisputeState.UPHELD:
        areas, month = [document.area], document.month
        dispute.case = overlapping_case(areas, month, month) or open_case(
            cause=UPHELD_CAUSE,
            areas=areas,
            first_month=month,
            last_month=month,
            actor=actor,
            now=now,
            origin=CaseOrigin.DISPUTE,
        )
    dispute.save()
    return _say(dispute, text, actor, now)


def _say(dispute: Dispute, text: str, actor: Actor, now: datetime) -> DisputeMessage:
    return dispute.messages.create(
        user_id=actor.user_id,
        sender=actor.name,
        is_from_clerk=dispute.state in CLERKS_MOVES,
        state=dispute.state,
        text=guards.required_text(text, MAX_MESSAGE_LENGTH),
        sent_at=now,
    )
