"""One account on a day: its entries, its open items and their age. Positive is owed to the operator."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, NamedTuple, TypedDict

from django.db.models import F, QuerySet, Sum, Window
from django.utils.translation import gettext_noop
from django_stubs_ext import WithAnnotations

from billing.bookkeeping import interest
from billing.bookkeeping.book import Book
from billing.bookkeeping.standing import Figures, figures
from billing.models import Document, Entry, EntryKind
from billing.queries.accounts.books import book_on, facts_of
from billing.queries.accounts.terms import Terms

# The last day overdue of each band of ageing. The first is "not yet due", and one more band follows the last.
AGES = (0, 30, 60, 90)


class Running(TypedDict):
    balance_yen: int


if TYPE_CHECKING:
    RunningEntry = WithAnnotations[Entry, Running]


class OpenItem(NamedTuple):
    """What is left of a document, of one of its instalments, or of interest that was billed on it."""

    document: Document
    due_date: date
    yen: int
    is_interest: bool


class Ageing(NamedTuple):
    """Yen in each band of `AGES`, never negative."""

    receivable: list[int]
    payable: list[int]


@dataclass(frozen=True)
class AccountState:
    area: str
    party: str
    day: date
    figures: Figures
    items: list[OpenItem]  # Oldest due date first.
    accrued: dict[Document, int]  # Interest that is not billed yet, and so not in the balance.

    @property
    def interest_yen(self) -> int:
        return sum(self.accrued.values())

    @property
    def ageing(self) -> Ageing:
        return ageing(((item.due_date, item.yen) for item in self.items), self.day)


class Settlement(NamedTuple):
    """The part of an entry that went to one document."""

    entry: Entry
    day: date
    yen: int
    is_interest: bool


def ageing(sums: Iterable[tuple[date, int]], day: date) -> Ageing:
    found = Ageing([0] * (len(AGES) + 1), [0] * (len(AGES) + 1))
    for due_date, yen in sums:
        (found.receivable if yen > 0 else found.payable)[bisect_left(AGES, (day - due_date).days)] += abs(yen)
    return found


def account_on(area: str, party: str, day: date) -> AccountState:
    terms = Terms(area)
    book = book_on(facts_of(area, party), terms, day)
    accrued = interest.accrued(book, terms.rates, day)
    documents = Document.objects.defer("content").in_bulk({*accrued, *(p.document_id for p in book.open)})
    items = [
        OpenItem(documents[part.document_id], part.due_date, part.sign * part.left, part.is_interest)
        for part in sorted(book.open, key=lambda part: (part.due_date, part.turn))
    ]
    by_document = {documents[pk]: yen for pk, yen in accrued.items()}
    return AccountState(area, party, day, figures(book, day), items, by_document)


def entries_of(area: str, party: str, through: date = date.max) -> "QuerySet[RunningEntry]":
    """Oldest first, each with the `balance_yen` after it. Slice or reverse it: a filter alters the sums."""
    entries = Entry.objects.filter(area=area, party=party, day__lte=through)
    related = entries.select_related(
        "document", "against", "reverses", "reversal", "recorded_by", "booking", "payout"
    )
    running = Window(Sum("yen"), order_by=[F("day"), F("pk")])
    slim = related.defer("document__content", "against__content")
    return slim.annotate(balance_yen=running).order_by("day", "pk")


def settlements_of(document: Document) -> list[Settlement]:
    """Returns the payments, credit, set-offs and write-offs that have lowered what is outstanding on it."""
    debt = Book.of(facts_of(document.area, document.party)).debts[document.pk]
    entries = Entry.objects.in_bulk({one.by.id for one in debt.settled})
    return [Settlement(entries[one.by.id], one.day, one.yen, one.part.is_interest) for one in debt.settled]


def why_irreversible(entry: Entry, terms: Terms, today: date) -> str:
    """Returns the message that refuses to reverse an entry of this kind, or nothing."""
    if entry.kind == EntryKind.DOCUMENT:
        return gettext_noop("A document is not reversed. It is corrected by a re-bill.")
    if entry.kind == EntryKind.REVERSAL:
        return gettext_noop("A reversal is not reversed. Record the entry again.")
    if entry.concession_id:
        return gettext_noop("Undo the instalment plan or the write-off that this entry belongs to.")
    if entry.kind == EntryKind.RECEIPT and hasattr(entry, "booking"):
        return gettext_noop("This money is in a bank file. Undo it on the page of its transfer.")
    if entry.kind == EntryKind.PAYOUT and hasattr(entry, "payout") and not entry.payout.undone_at:
        return gettext_noop("This payment is in a batch. Undo it on the page of that batch.")
    if entry.kind == EntryKind.SET_OFF and terms.set_off_since(today):
        return gettext_noop("While set-off is on, this would be set off again at once.")
    return ""
