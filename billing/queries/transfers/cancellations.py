"""Finding the transfer that a cancellation takes back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from django.db.models import QuerySet

from billing.models import Transfer, TransferState
from billing.queries.transfers.repeats import Told, is_same_payer, name_key, with_lines

LONGEST_WAIT = timedelta(days=92)  # From a transfer to its cancellation.


def _references(told: Told) -> set[tuple[str, int]]:
    return {(line.source, line.reference) for line in told.lines if line.reference}


def _target(cancellation: Told, alike: Sequence[Told], taken: set[int]) -> Transfer | None:
    own = cancellation.transfer
    fitting = [
        told
        for told in alike
        if timedelta(0) <= own.date - told.transfer.date <= LONGEST_WAIT and is_same_payer(own, told.transfer)
    ]
    # Its own day and reference name one transfer, and no other is taken in place of that.
    dated = [
        told
        for told in fitting
        if told.transfer.date == own.date or told.transfer.value_date == own.value_date
    ]
    named = [told for told in dated if _references(told) & _references(cancellation)]
    free = [told for told in named or fitting if told.transfer.pk not in taken]
    if not (named or own.payer_code or own.payer_name or own.edi):
        payers = {told.transfer.payer_code or name_key(told.transfer.payer_name) for told in free}
        if len(payers) > 1:
            return None

    def likeness(told: Told) -> tuple[object, ...]:
        transfer, has_reference = told.transfer, bool(_references(told) & _references(cancellation))
        is_standing = transfer.state != TransferState.SET_ASIDE
        return has_reference, transfer.value_date == own.value_date, is_standing, transfer.date, -transfer.pk

    return max(free, key=likeness).transfer if free else None


def targets(cancellations: QuerySet[Transfer]) -> Iterator[tuple[Transfer, Transfer | None]]:
    """Yields each cancellation with its transfer, or None. No transfer is given twice."""
    if not (waiting := with_lines(cancellations)):
        return
    receipts = Transfer.objects.filter(is_cancellation=False, yen__in=cancellations.values("yen"))
    alike, taken = defaultdict(list), set()
    for told in with_lines(receipts.exclude(state=TransferState.WITHDRAWN)):
        alike[told.transfer.account, told.transfer.yen].append(told)
        if told.transfer.state == TransferState.CANCELLED:
            taken.add(told.transfer.pk)
    for told in waiting:
        if target := _target(told, alike[told.transfer.account, told.transfer.yen], taken):
            taken.add(target.pk)
        yield told.transfer, target
