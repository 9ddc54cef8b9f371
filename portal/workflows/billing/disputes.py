"""Disputes, with the notices that keep both sides informed."""

from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import BilledMonth, Case, Dispute, DisputeState, Document
from billing.operations import disputes
from billing.operations.cases import BEHIND
from billing.queries.disputes import case_holding
from billing.queries.suspects import suspect_months
from portal.catalogue import CATALOGUE
from portal.queries.billing.disputes import shown_disputes
from portal.workflows.billing.case_jobs import update_clerk_notices
from portal.workflows.billing.cases import record_opening, tell_of_return
from portal.workflows.billing.dispute_notices import announce_dispute, record_action
from portal.workflows.guards.stale import refuse_if_stale
from settlement.actors import Actor
from settlement.problems import Refused
from settlement.queries.changes import latest_number


class Placed(NamedTuple):
    """The case that an upheld dispute went into."""

    case: Case
    is_new: bool
    has_lapsed: bool  # It awaited approval until then.


def _lock(dispute: Dispute, actor: Actor, version: str | None) -> None:
    disputes.lock_dispute(dispute)
    if version:
        refuse_if_stale(shown_disputes([dispute], actor.areas, actor.user_id)[0], version)


def _announce_case(dispute: Dispute, before: Case | None, actor: Actor, now: datetime) -> Placed:
    """`before` is the case that held the dispute's month, as it was."""
    assert dispute.case
    placed = Placed(dispute.case, is_new=before is None, has_lapsed=bool(before and before.requested_at))
    if before is None:
        record_opening(dispute.case, actor=actor, now=now)
    elif placed.has_lapsed:
        message = gettext_noop(
            "Your request for approval of case %(case)s has lapsed: "
            "%(clerk)s put upheld dispute %(id)s into it."
        )
        tell_of_return(before, message, actor, now, id=dispute.pk)
    update_clerk_notices(now)
    return placed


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
    announce_dispute(dispute, actor, now)
    return dispute


@transaction.atomic
def reply(
    dispute: Dispute, *, state: str, text: str, actor: Actor, now: datetime, version: str | None = None
) -> Placed | None:
    """Adds a message that leaves the dispute in `state`. Upholding it puts it into a re-billing case."""
    _lock(dispute, actor, version)
    before = case_holding(dispute.document.area, dispute.document.month)
    disputes.reply(dispute, state=state, text=text, actor=actor, now=now)
    announce_dispute(dispute, actor, now)
    return _announce_case(dispute, before, actor, now) if state == DisputeState.UPHELD else None


@transaction.atomic
def put_into_case(dispute: Dispute, *, actor: Actor, now: datetime, version: str | None = None) -> Placed:
    _lock(dispute, actor, version)
    before = case_holding(dispute.document.area, dispute.document.month)
    disputes.put_into_case(dispute, actor=actor, now=now)
    record_action(dispute, gettext_noop("Put dispute %(id)s on %(number)s into another case."), actor, now)
    return _announce_case(dispute, before, actor, now)


@transaction.atomic
def end_dispute(
    dispute: Dispute,
    *,
    reason: str,
    actor: Actor,
    now: datetime,
    correction: int | None = None,
    version: str | None = None,
) -> None:
    """Ends an upheld dispute for a stated reason, unless its month's amounts are being worked out again."""
    _lock(dispute, actor, version)
    disputes.end_dispute(dispute, reason=reason, correction=correction, actor=actor, now=now)
    billed = BilledMonth.objects.get(area=dispute.document.area, month=dispute.document.month)
    if suspect_months([billed], latest_number(), extra=CATALOGUE.extra):
        raise Refused.because(BEHIND)
    announce_dispute(dispute, actor, now)
    update_clerk_notices(now)
