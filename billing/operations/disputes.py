"""Questioning a document, answering, deciding, and ending a dispute that was upheld."""

from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import Billing, Dispute, DisputeMessage, DisputeState, Document
from billing.models.cases import UNFINISHED
from billing.models.disputes import MAX_MESSAGE_LENGTH, UNDER_DISCUSSION
from billing.operations import guards, outcomes, proposals, transitions
from billing.queries.disputes import later_corrections
from settlement.actors import Actor
from settlement.calc.arrays import SLOTS
from settlement.problems import Refused

# The event of a reply, by the state that it asks for.
CLERKS_REPLIES: dict[str, str] = {
    DisputeState.ANSWERED: "answer",
    DisputeState.UPHELD: "uphold",
    DisputeState.REJECTED: "reject",
}
PARTYS_REPLIES: dict[str, str] = {DisputeState.ASKED: "ask", DisputeState.WITHDRAWN: "withdraw"}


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
    if state in CLERKS_REPLIES:
        guards.require_clerk(actor, [document.area])
    elif state in PARTYS_REPLIES:
        _require_party(actor, document)
    else:
        allowed = ", ".join(DisputeState.values)
        raise Refused.because(gettext_noop("The value must be one of: %(allowed)s."), allowed=allowed)
    lock_dispute(dispute)
    event = (CLERKS_REPLIES | PARTYS_REPLIES)[state]
    transitions.require(dispute, event)
    columns: dict[str, object] = {"closed_at": None if state in UNDER_DISCUSSION else now}
    if state == DisputeState.UPHELD:
        columns["earlier_billing"] = _put_up_already(document)
        columns["case"] = outcomes.case_for(dispute, opened_by=actor.user_id, now=now)
    transitions.apply(dispute, event, **columns)
    return _say(dispute, text, actor, now)


def _put_up_already(document: Document) -> Billing | None:
    """Returns the month's amounts if they are up for approval, or were until another dispute was upheld."""
    pending = proposals.pending_billing(document.area, document.month)
    if pending is None or pending.case is None:
        return None
    was_put_up = pending.case.requested_at or Dispute.objects.filter(earlier_billing=pending).exists()
    return pending if was_put_up else None


def lock_dispute(dispute: Dispute) -> None:
    """Reads the dispute again under its area's lock."""
    guards.lock_areas([dispute.document.area])
    dispute.refresh_from_db()


@transaction.atomic
def put_into_case(dispute: Dispute, *, actor: Actor, now: datetime) -> None:
    """Gives another case to an upheld dispute whose own ended without an outcome for it."""
    guards.require_clerk(actor, [dispute.document.area])
    lock_dispute(dispute)
    transitions.require(dispute, "move")
    if dispute.case and dispute.case.state in UNFINISHED:
        raise Refused.because(gettext_noop("It is in case %(case)s already."), case=dispute.case_id)
    case = outcomes.case_for(dispute, opened_by=actor.user_id, now=now)
    transitions.apply(dispute, "move", case=case, billing=None)


@transaction.atomic
def end_dispute(
    dispute: Dispute, *, reason: str, actor: Actor, now: datetime, correction: int | None = None
) -> DisputeMessage:
    """Ends an upheld dispute for a stated reason. `correction` is an issued document that corrects it."""
    guards.require_clerk(actor, [dispute.document.area])
    lock_dispute(dispute)
    transitions.require(dispute, "end")
    assert dispute.case
    if dispute.billing_id and dispute.case.state in UNFINISHED:
        message = gettext_noop("Its correction is up for approval, or being issued, in case %(case)s.")
        raise Refused.because(message, case=dispute.case_id)
    reason = guards.required_text(reason, MAX_MESSAGE_LENGTH)
    if correction is None:
        transitions.apply(dispute, "end", billing=None, reason=reason, ended_at=now)
    elif document := later_corrections(dispute).filter(pk=correction).first():
        transitions.apply(dispute, "correct", billing=document.billing_id, reason=reason, ended_at=now)
    else:
        raise Refused.because(
            gettext_noop("That is not a later correction of the disputed contract's month.")
        )
    proposals.close_if_empty(dispute.case.pk, now=now)
    return _say(dispute, reason, actor, now)


def _say(dispute: Dispute, text: str, actor: Actor, now: datetime) -> DisputeMessage:
    return dispute.messages.create(
        user_id=actor.user_id,
        sender=actor.name,
        is_from_clerk=dispute.state in CLERKS_REPLIES,
        state=dispute.state,
        text=guards.required_text(text, MAX_MESSAGE_LENGTH),
        sent_at=now,
    )
