"""What each side of a dispute is told, and what the audit trail records of it."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import CaseOrigin, Dispute, DisputeOutcome, DisputeState
from billing.queries.disputes import waiting_disputes
from portal.workflows.audit import trail as audit
from portal.workflows.billing.notices import to_clerks, to_party
from portal.workflows.notices.sending import close_notices, notify, replace_notices
from settlement.actors import Actor

MESSAGES: dict[str, str] = {
    DisputeState.ASKED: gettext_noop("Dispute %(id)s on %(number)s waits for an answer."),
    DisputeState.ANSWERED: gettext_noop("Dispute %(id)s on %(number)s has an answer."),
    DisputeState.UPHELD: gettext_noop("Dispute %(id)s on %(number)s is upheld."),
    DisputeState.REJECTED: gettext_noop("Dispute %(id)s on %(number)s is not upheld."),
    DisputeState.WITHDRAWN: gettext_noop("Dispute %(id)s on %(number)s is withdrawn."),
    DisputeOutcome.CORRECTED: gettext_noop("Dispute %(id)s on %(number)s has ended in a correction."),
    DisputeOutcome.UNCHANGED: gettext_noop(
        "Dispute %(id)s on %(number)s has ended without a correction. The clerk's reason: %(reason)s"
    ),
}
UNCORRECTED = gettext_noop(
    "Upheld dispute %(id)s on %(number)s has had no correction. Correct it, or end it with a reason."
)


def _url(dispute: Dispute) -> str:
    return reverse("billing:dispute", args=[dispute.pk])


def _params(dispute: Dispute) -> dict[str, object]:
    reason = {"reason": dispute.reason} if dispute.outcome == DisputeOutcome.UNCHANGED else {}
    return {"id": dispute.pk, "number": dispute.document.number, **reason}


def _tell(dispute: Dispute, now: datetime) -> None:
    """Tells the side that did not bring about the dispute's state."""
    document, message = dispute.document, MESSAGES[dispute.status]
    clerks, party = f"dispute:{dispute.pk}:clerks", f"dispute:{dispute.pk}:party"
    if dispute.state in (DisputeState.ASKED, DisputeState.WITHDRAWN):
        notice = to_clerks(clerks, document.area, message, _url(dispute), **_params(dispute))
    else:
        notice = to_party(party, document.party, message, _url(dispute), **_params(dispute))
    # A notice that is closed first is news again, as a second answer must be. An outcome is news once.
    close_notices([clerks] if dispute.outcome else [clerks, party], now=now)
    notify([notice], now=now)


def record_action(dispute: Dispute, action: str, actor: Actor, now: datetime) -> None:
    document, url = dispute.document, _url(dispute)
    audit.record(
        actor, action, now=now, area=document.area, party=document.party, url=url, **_params(dispute)
    )


def announce_dispute(dispute: Dispute, actor: Actor, now: datetime) -> None:
    """Records a dispute's new state, and tells the other side."""
    record_action(dispute, MESSAGES[dispute.status], actor, now)
    _tell(dispute, now)


def tell_of_corrected(billing_ids: Iterable[int], *, now: datetime) -> None:
    for dispute in Dispute.objects.filter(billing__in=billing_ids, outcome=DisputeOutcome.CORRECTED):
        _tell(dispute, now)
    update_uncorrected(now)


def update_uncorrected(now: datetime) -> None:
    """Keeps one notice open for each upheld dispute that a case has ended without correcting."""
    carried_over = Q(case__origin=CaseOrigin.DISPUTE, case__opened_by=None, billing=None)
    notices = [
        to_clerks(f"uncorrected:{one.pk}", one.document.area, UNCORRECTED, _url(one), **_params(one))
        for one in waiting_disputes().filter(Q(case__finished_at__isnull=False) | carried_over)
    ]
    replace_notices("uncorrected:", notices, now=now)
