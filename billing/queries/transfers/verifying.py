"""Whether the accounts hold just the money that the transfers and the batches say."""

from collections.abc import Iterator

from django.db.models import F, Q, Sum
from django.utils.translation import gettext_noop

from billing.models import BatchState, Payout, Transfer, TransferState
from settlement.problems import Problem

TRANSFER_DIFFERS = gettext_noop("Transfer %(id)s does not agree with the account.")
PAYOUT_DIFFERS = gettext_noop("Batch %(id)s does not agree with the account of %(party)s.")


def verify_bank() -> Iterator[Problem]:
    standing = Q(bookings__entry__reversal=None, bookings__entry__party=F("party"))
    transfers = Transfer.objects.annotate(entered=Sum("bookings__entry__amount", filter=standing, default=0))
    for pk, state, yen, entered in transfers.values_list("pk", "state", "yen", "entered").iterator():
        if entered != (yen if state in (TransferState.BOOKED, TransferState.BY_HAND) else 0):
            yield Problem.of(TRANSFER_DIFFERS, id=pk)
    for payout in (
        Payout.objects.select_related("batch", "entry__reversal").defer("batch__content").iterator()
    ):
        is_paid = payout.batch.state == BatchState.APPROVED and not payout.undone_at
        entered = payout.entry.amount if payout.entry and not hasattr(payout.entry, "reversal") else 0
        if entered != (payout.yen if is_paid else 0):
            yield Problem.of(PAYOUT_DIFFERS, id=payout.batch_id, party=payout.party)
