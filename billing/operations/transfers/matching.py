"""Applying cancellations, and booking the waiting transfers whose payer is certain."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, datetime

from django.db.models import QuerySet

from billing.models import Booking, Transfer, TransferState
from billing.models.transfers import Finding
from billing.operations import guards
from billing.operations.accounts import money
from billing.operations.accounts.posting import posting
from billing.queries.transfers.cancellations import targets
from billing.queries.transfers.payers import CERTAIN, Match, Payers
from settlement.actors import OPERATOR, Actor
from settlement.operations.bulk import update_rows
from settlement.vocabulary import Area

PLACING = ("state", "finding", "party", "area", "areas")


def lock_transfers() -> None:
    """A transfer may be any area's."""
    guards.lock_areas(Area.values)


def waiting() -> QuerySet[Transfer]:
    return Transfer.objects.filter(state=TransferState.WAITING)


def _placing(transfer: Transfer) -> tuple[str, ...]:
    return tuple(str(getattr(transfer, name)) for name in PLACING)


def place(transfer: Transfer, state: str, match: Match) -> None:
    transfer.state, transfer.finding = state, match.finding
    transfer.party, transfer.area = match.party, match.area
    transfer.areas = " ".join(sorted(match.areas)) or transfer.sender_areas


def book(area: str, matched: Sequence[tuple[Transfer, Match]], actor: Actor, now: datetime) -> None:
    """Enters transfers on their accounts. The caller saves the transfers."""
    bookings = []
    with posting(area, {match.party for _, match in matched}, now) as accounts:
        for transfer, match in matched:
            bill = match.document if match.document and match.document.owed_yen > 0 else None
            reference = f"振込 {transfer.payer_name}"
            account = accounts[match.party]
            entry = money.add_money(account, 1, transfer.yen, transfer.value_date, bill, reference, actor)
            bookings.append(Booking(transfer=transfer, entry=entry))
            place(transfer, TransferState.BOOKED, match)
    Booking.objects.bulk_create(bookings, batch_size=500)


def unbook(transfer: Transfer, *, reason: str, actor: Actor, now: datetime, day: date | None = None) -> None:
    """Takes a transfer off its account: from the `day` on which the bank cancelled it, or else altogether.

    A clerk's own record of it is only reversed by such a cancellation.
    """
    entries = [booking.entry for booking in transfer.bookings.select_related("entry")]
    transfer.bookings.all().delete()
    for entry in entries if day or transfer.state == TransferState.BOOKED else ():
        money.reverse(entry, actor=actor, now=now, reason=reason, day=day or entry.day)


def apply_cancellation(cancellation: Transfer, transfer: Transfer, actor: Actor, now: datetime) -> None:
    unbook(transfer, reason="振込取消", actor=actor, now=now, day=cancellation.date)
    # If nobody has confirmed a like payment that was recorded by hand, a clerk must look at that.
    needs_a_look = transfer.finding == Finding.LIKE_BY_HAND and transfer.state == TransferState.WAITING
    cancellation.state = TransferState.WAITING if needs_a_look else TransferState.APPLIED
    cancellation.finding, cancellation.cancels = Finding.LIKE_BY_HAND if needs_a_look else "", transfer
    cancellation.party, cancellation.area, cancellation.areas = transfer.party, transfer.area, transfer.areas
    transfer.state = TransferState.CANCELLED
    transfer.save()
    cancellation.save()


def _unapplied() -> QuerySet[Transfer]:
    """A cancellation that a clerk has set aside still counts, should its transfer come after all."""
    states = TransferState.WAITING, TransferState.SET_ASIDE
    return Transfer.objects.filter(is_cancellation=True, cancels=None, state__in=states)


def _apply_cancellations(actor: Actor, now: datetime) -> None:
    for cancellation, transfer in targets(_unapplied()):
        if transfer is None:
            match = Match(Finding.NO_TRANSFER)
        elif transfer.area and transfer.area not in cancellation.sender_areas.split():
            match = Match(Finding.OTHER_AREA, transfer.party, [transfer.area])
        else:
            apply_cancellation(cancellation, transfer, actor, now)
            continue
        before = _placing(cancellation)
        place(cancellation, cancellation.state, match)
        if _placing(cancellation) != before:
            cancellation.save()


def _match(actor: Actor, now: datetime, locked: Collection[str], *, books: bool = True) -> None:
    receipts = waiting().filter(is_cancellation=False).exclude(finding=Finding.UNDONE)
    if not (transfers := list(receipts.select_for_update().order_by("pk"))):
        return
    payers, before, certain = Payers(transfers), [_placing(one) for one in transfers], defaultdict(list)
    for transfer in transfers:
        match = payers.match(transfer)
        if match.finding not in CERTAIN or not books:
            place(transfer, TransferState.WAITING, match)
        elif match.area in locked:
            certain[match.area].append((transfer, match))
    for area, matched in certain.items():
        book(area, matched, actor, now)
    moved = (one for one, old in zip(transfers, before, strict=True) if _placing(one) != old)
    update_rows(Transfer, PLACING, [(*_placing(one), one.pk) for one in moved])


def match_waiting(now: datetime, sender: Actor = OPERATOR) -> None:
    """Call it in a transaction. Each transfer's own `sender_areas` say where it may be booked."""
    lock_transfers()
    actor = Actor(sender.name, sender.user_id, areas=OPERATOR.areas)
    if _unapplied().exists():
        _match(actor, now, (), books=False)  # So that a transfer that is cancelled at once has its party.
        _apply_cancellations(actor, now)
    _match(actor, now, Area.values)


def match_after_billing(area: str, now: datetime) -> None:
    """For a caller that holds one area's lock, and so must not wait for another's."""
    _match(OPERATOR, now, [area])
