"""New receipts that may be known ones under another booking day. Both count, so a clerk is told."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import date, timedelta

from billing.models import Transfer, TransferState
from billing.queries.transfers.repeats import Sighting, is_same_payer, name_key

WITHIN = timedelta(days=7)  # More than the banks' longest closure, and much less than a month's instalments.


def _keys(transfer: Transfer) -> list[Hashable]:
    words = transfer.payer_code, name_key(transfer.payer_name), transfer.edi.replace(" ", "")
    return [(transfer.account, transfer.yen, place, word) for place, word in enumerate(words) if word]


def _identity(transfer: Transfer) -> Hashable:
    return transfer.pk or ("unsaved", id(transfer))


def redated(sightings: Sequence[Sighting]) -> Iterator[tuple[Sighting, date]]:
    """Yields each such record with the other's day. Two that one file holds are certainly two."""
    receipts = [one for one in sightings if not one.told.transfer.is_cancellation]
    if not (new := [one for one in receipts if one.is_new]):
        return
    files_of = defaultdict(set)
    for one in receipts:
        files_of[_identity(one.told.transfer)].add(one.file)
    days = [one.line.date for one in new]
    stored = Transfer.objects.filter(
        is_cancellation=False, date__range=(min(days) - WITHIN, max(days) + WITHIN)
    ).exclude(state__in=(TransferState.WITHDRAWN, TransferState.CANCELLED))
    known: dict[Hashable, list[tuple[Transfer, set[str]]]] = defaultdict(list)
    for transfer in stored.order_by("pk"):
        for key in _keys(transfer):
            known[key].append((transfer, files_of[_identity(transfer)]))
    for one in new:
        transfer, files = one.told.transfer, files_of[_identity(one.told.transfer)]
        for other, others_files in (found for key in _keys(transfer) for found in known[key]):
            is_near = timedelta() < abs(other.date - transfer.date) <= WITHIN
            if is_near and files.isdisjoint(others_files) and is_same_payer(transfer, other):
                yield one, other.date
                break
        for key in _keys(transfer):
            known[key].append((transfer, files))
