"""What a clerk does with a transfer. The caller has read it under `lock_transfers`."""

from datetime import datetime

from django.utils.translation import gettext_noop

from billing.models import Booking, Entry, Transfer, TransferState
from billing.models.transfers import Finding
from billing.operations import guards
from billing.operations.transfers import matching
from billing.queries.transfers.cancellations import targets
from billing.queries.transfers.payers import HandPayments, Match, areas_by_party, documents_named
from settlement.actors import Actor
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Party
from settlement.problems import Conflicting, Refused

RECORDED_BY_HAND = gettext_noop(
    "A payment of %(yen)s yen on %(date)s was recorded by hand on this account. "
    "Say whether this transfer is that payment or another."
)
UNDOABLE = (TransferState.BOOKED, TransferState.BY_HAND, TransferState.SET_ASIDE)


def _require(transfer: Transfer, actor: Actor, *states: str) -> None:
    if actor.areas.isdisjoint(transfer.areas.split()):
        guards.require_clerk(actor, transfer.areas.split())
    if transfer.state not in states:
        raise Conflicting.because(guards.NOT_PENDING)


def _recorded_by_hand(transfer: Transfer, area: str, party: str, is_recorded: bool | None) -> list[Entry]:
    entries = HandPayments([transfer], [area]).like(transfer, party)
    if entries and is_recorded is None:
        raise Refused.because(RECORDED_BY_HAND, yen=f"{transfer.yen:,}", date=entries[0].day)
    if is_recorded and not entries:
        raise Refused.because(gettext_noop("No like payment was recorded by hand on this account."))
    return entries if is_recorded else []


def assign(
    transfer: Transfer, *, area: str, party: str, actor: Actor, now: datetime, is_recorded: bool | None = None
) -> None:
    """If a like payment was recorded by hand, `is_recorded` must say whether this is that one."""
    _require(transfer, actor, TransferState.WAITING)
    guards.require_clerk(actor, [area])
    if transfer.is_cancellation:
        raise Refused.because(gettext_noop("A cancellation cannot be put on an account."))
    if area not in areas_by_party().get(party, ()):
        message = gettext_noop("The party %(party)s has no account or contract in %(area)s.")
        raise Refused.because(message, party=party, area=area)
    document = documents_named([transfer]).get(transfer.pk)
    is_own = document and (document.area, document.party) == (area, party)
    match = Match(Finding.CLERK, party, [area], document if is_own else None)
    if entries := _recorded_by_hand(transfer, area, party, is_recorded):
        Booking.objects.bulk_create(Booking(transfer=transfer, entry=entry) for entry in entries)
        matching.place(transfer, TransferState.BY_HAND, match)
    else:
        matching.book(area, [(transfer, match)], actor, now)
    transfer.remark = ""
    transfer.save()
    matching.match_waiting(now, actor)  # The name is now known, and the account owes less.


def confirm_cancellation(cancellation: Transfer, *, actor: Actor, now: datetime) -> None:
    """Applies one that a clerk of another area imported."""
    _require(cancellation, actor, TransferState.WAITING)
    unapplied = Transfer.objects.filter(pk=cancellation.pk, is_cancellation=True, cancels=None)
    if not (transfer := next((transfer for _, transfer in targets(unapplied)), None)):
        raise Refused.because(gettext_noop("There is no transfer for this to cancel."))
    guards.require_clerk(actor, filter(None, [transfer.area]))
    matching.apply_cancellation(cancellation, transfer, actor, now)


def set_aside(transfer: Transfer, *, reason: str, actor: Actor) -> None:
    _require(transfer, actor, TransferState.WAITING)
    transfer.state, transfer.remark = TransferState.SET_ASIDE, guards.required_text(reason, TEXT_LENGTH)
    transfer.save()


def undo(transfer: Transfer, *, reason: str, actor: Actor, now: datetime) -> None:
    """Puts a transfer back on the work list. One that was on an account then waits for a clerk."""
    _require(transfer, actor, *UNDOABLE)
    transfer.remark = guards.required_text(reason, TEXT_LENGTH)
    if transfer.state != TransferState.SET_ASIDE:
        matching.unbook(transfer, reason=transfer.remark, actor=actor, now=now)
        payer = Party.in_force().exclude(payer_code="").filter(payer_code=transfer.payer_code).first()
        areas = {
            transfer.area,
            *(areas_by_party().get(payer.party, ()) if payer else transfer.sender_areas.split()),
        }
        matching.place(transfer, TransferState.WAITING, Match(Finding.UNDONE, areas=areas))
    transfer.state = TransferState.WAITING
    transfer.save()
    matching.match_waiting(now, actor)
    transfer.refresh_from_db()
