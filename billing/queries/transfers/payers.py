"""Working out whose money a transfer is, with a number of queries that does not grow with the transfers."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

from billing.calc.payers import document_named
from billing.models import Document, Entry, EntryKind, OpenPart, Standing, Transfer, TransferState
from billing.models.transfers import Finding
from billing.queries.bank_accounts import contract_areas
from billing.queries.transfers.repeats import name_key
from settlement.formats.bank_cells import half_width
from settlement.models import Party
from settlement.vocabulary import Area

BY_HAND_WITHIN = timedelta(days=14)
CERTAIN = (Finding.PAYER_CODE, Finding.DOCUMENT)


class Match(NamedTuple):
    finding: str
    party: str = ""
    areas: Collection[str] = ()  # Those that it may be for.
    document: Document | None = None

    @property
    def area(self) -> str:
        return next(iter(self.areas)) if len(self.areas) == 1 else ""


def documents_named(transfers: Iterable[Transfer]) -> dict[int, Document]:
    """Returns, by transfer, the document whose number is in its EDI field."""
    named = {
        transfer.pk: document_named(half_width(transfer.edi), Area.values)
        for transfer in transfers
        if transfer.edi
    }
    serials = {number[1] for number in named.values() if number}
    documents = {(d.area, d.serial): d for d in Document.objects.filter(serial__in=serials).defer("content")}
    return {pk: documents[number] for pk, number in named.items() if number in documents}


def _account_areas() -> dict[str, set[str]]:
    areas = defaultdict(set)
    for party, area in Standing.objects.values_list("party", "area").distinct():
        areas[party].add(area)
    return dict(areas)


def areas_by_party() -> dict[str, set[str]]:
    """Returns where each party has an account or a contract."""
    accounts, contracts = _account_areas(), contract_areas()
    return {party: accounts.get(party, set()) | contracts.get(party, set()) for party in accounts | contracts}


class HandPayments:
    """Receipts that a clerk has recorded, and that no transfer has been found for."""

    def __init__(self, transfers: Sequence[Transfer], areas: Collection[str] = Area.values) -> None:
        days = [transfer.value_date for transfer in transfers]
        near = min(days) - BY_HAND_WITHIN, max(days) + BY_HAND_WITHIN
        receipts = Entry.objects.filter(kind=EntryKind.RECEIPT, day__range=near, reversal=None, booking=None)
        self._by_party = defaultdict(list)
        for entry in receipts.filter(area__in=areas).order_by("pk"):
            self._by_party[entry.party].append(entry)

    def like(self, transfer: Transfer, party: str) -> list[Entry]:
        """Returns one receipt of the same amount, or several of one day that add up to it."""
        days: dict[object, list[Entry]] = defaultdict(list)
        for entry in self._by_party.get(party, ()):
            if abs(entry.day - transfer.value_date) <= BY_HAND_WITHIN:
                days[entry.area, entry.day, entry.recorded_at].append(entry)
                days[entry.area, entry.day].append(entry)
                days[entry.pk] = [entry]
        equal = (one for one in days.values() if sum(entry.amount for entry in one) == transfer.yen)
        return min(equal, key=lambda one: (abs(one[0].day - transfer.value_date), len(one)), default=[])

    def claim(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self._by_party[entry.party].remove(entry)


class Payers:
    """Matches transfers in turn, and counts each certain one against what its account owes."""

    def __init__(self, transfers: Sequence[Transfer]) -> None:
        self._documents, self._by_hand = documents_named(transfers), HandPayments(transfers)
        self._codes = dict(Party.in_force().exclude(payer_code="").values_list("payer_code", "party"))
        self._received: dict[tuple[str, str], int] = defaultdict(int)

    @cached_property
    def _areas(self) -> dict[str, set[str]]:
        """A party that has no account yet will have one where it has a contract."""
        return contract_areas() | _account_areas()

    @cached_property
    def _open(self) -> dict[tuple[str, str], list[tuple[int, int]]]:
        parts = defaultdict(list)
        owed = OpenPart.objects.filter(yen__gt=0)
        for party, area, document, yen in owed.values_list("party", "area", "document", "yen"):
            parts[party, area].append((document, yen))
        return parts

    @cached_property
    def _names(self) -> dict[str, set[str]]:
        """Parties by their names, those of their bank accounts, and those that they have paid under."""
        names = defaultdict(set)
        paid = (
            Transfer.objects.filter(state=TransferState.BOOKED).values_list("party", "payer_name").distinct()
        )
        for party, *own in (*Party.in_force().values_list("party", "name", "account_name"), *paid):
            for key in filter(None, map(name_key, own)):
                names[key].add(party)
        return names

    def _owed(self, party: str, area: str) -> int:
        return sum(yen for _, yen in self._open.get((party, area), ())) - self._received[party, area]

    def _is_asked_for(self, yen: int, party: str, area: str) -> bool:
        """Returns whether this is what is left of an instalment, of a document or of the whole account."""
        parts, documents = self._open.get((party, area), ()), defaultdict[int, int](int)
        for document, left in parts:
            documents[document] += left
        owed = self._owed(party, area)
        return owed > 0 and yen in (owed, *documents.values(), *(left for _, left in parts))

    def _areas_for(self, party: str, yen: int) -> set[str]:
        areas = self._areas.get(party, set())
        if len(areas) < 2:
            return areas
        owing = {area for area in areas if self._owed(party, area) > 0}
        return {area for area in owing if self._is_asked_for(yen, party, area)} or owing or areas

    def _likely(self, transfer: Transfer) -> Iterator[Match]:
        for party in self._names.get(name_key(transfer.payer_name), ()):
            by_hand = {entry.area for entry in self._by_hand.like(transfer, party)}
            for area in self._areas.get(party, set()).intersection(transfer.sender_areas.split()):
                if area in by_hand:
                    yield Match(Finding.LIKE_BY_HAND, party, [area])
                elif self._is_asked_for(transfer.yen, party, area):
                    yield Match(Finding.LIKELY, party, [area])

    def match(self, transfer: Transfer) -> Match:
        document, by_code = self._documents.get(transfer.pk), self._codes.get(transfer.payer_code)
        party = by_code or (document.party if document else "")
        if not party:
            likely = list(self._likely(transfer))
            return likely[0] if len(likely) == 1 else Match(Finding.UNKNOWN)
        if entries := self._by_hand.like(transfer, party):
            self._by_hand.claim(entries)
            return Match(Finding.LIKE_BY_HAND, party, [entries[0].area])
        document = document if document and document.party == party else None
        areas = {document.area} if document else self._areas_for(party, transfer.yen)
        match = Match(Finding.PAYER_CODE if by_code else Finding.DOCUMENT, party, areas, document)
        if not match.area:
            return match._replace(finding=Finding.WHICH_AREA)
        if match.area not in transfer.sender_areas.split():
            return match._replace(finding=Finding.OTHER_AREA)
        self._received[party, match.area] += transfer.yen
        return match
