"""The one way in which entries reach an account. The caller holds the area's lock.

After each addition, whatever rested on the old state is put right, what can be set off is, and the figures
that lists read are stored again.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime

from billing.bookkeeping import interest
from billing.bookkeeping.book import Book, Fact, Part, set_offs
from billing.bookkeeping.standing import Figures, Span, spans, spans_of
from billing.models import Document, Entry, EntryKind, OpenPart, Standing
from billing.queries.accounts.books import fact_of, facts_by_party, set_offs_due
from billing.queries.accounts.terms import Terms
from settlement.operations.bulk import insert_rows
from settlement.vocabulary import japan_date

# After one of these, the entries before it mean something else.
REWRITING = (EntryKind.REVERSAL, EntryKind.INSTALMENTS)


class Account:
    """An account that is being added to. `book` counts every entry, also those that are dated ahead."""

    def __init__(self, party: str, facts: list[Fact], terms: Terms, now: datetime) -> None:
        self.party, self.facts, self.terms, self.now = party, facts, terms, now
        self.today, self.last_day = japan_date(now), max((fact.day for fact in facts), default=date.min)
        self.added: list[Entry] = []
        self._book: Book | None = None

    @property
    def book(self) -> Book:
        self._book = self._book or Book.of(self.facts)
        return self._book

    def add(self, kind: str, **columns: object) -> Entry:
        entry = Entry.objects.create(
            area=self.terms.area, party=self.party, kind=kind, recorded_at=self.now, **columns
        )
        self.added.append(entry)
        self.facts.append(fact_of(entry))
        if self._book and entry.day >= self.last_day and kind not in REWRITING:
            self._book.add(self.facts[-1])
        else:
            self._book = None
        self.last_day = max(self.last_day, entry.day)
        return entry

    def add_set_off(self, fact: Fact, **columns: object) -> Entry:
        return self.add(EntryKind.SET_OFF, **_set_off_columns(fact), **columns)

    def reverse(self, fact: Fact, day: date, **columns: object) -> Entry:
        same = {"amount": fact.amount, "document_id": fact.document_id, "against_id": fact.against_id}
        opposite = {"yen": -fact.yen, "tax": -fact.tax}
        return self.add(EntryKind.REVERSAL, day=day, reverses_id=fact.id, **same, **opposite, **columns)

    def put_right(self) -> None:
        since = self.terms.set_off_since(self.today)
        while True:
            if misfit := next(self._misfits(), None):
                self._cut_down(*misfit)
            elif due := set_offs_due(self.facts, self.book, since, self.today):
                for fact in due:
                    self.add_set_off(fact)
            else:
                return

    def _misfits(self) -> Iterator[tuple[Fact, int]]:
        yield from self.book.misfits
        yield from interest.overcharges(self.book, self.terms.rates)

    def _cut_down(self, fact: Fact, amount: int) -> None:
        """Reverses an entry as of its own day, and enters as much of it as still holds."""
        self.reverse(fact, fact.day)
        if amount:
            old = Entry.objects.get(pk=fact.id)
            kept = ("day", "document_id", "against_id", "concession_id", "due_date", "reference")
            tax = abs(fact.tax) * amount // fact.amount
            self.add(
                fact.kind,
                amount=amount,
                yen=fact.yen // fact.amount * amount,
                tax=tax if fact.tax > 0 else -tax,
                **{name: getattr(old, name) for name in kept},
            )


def _set_off_columns(fact: Fact) -> dict[str, object]:
    return {name: getattr(fact, name) for name in ("day", "yen", "amount", "document_id", "against_id")}


@contextmanager
def posting(area: str, parties: Collection[str], now: datetime) -> Iterator[dict[str, Account]]:
    terms, facts = Terms(area), dict(facts_by_party(area, parties))
    accounts = {party: Account(party, facts.get(party, []), terms, now) for party in sorted(parties)}
    for account in accounts.values():
        account.put_right()
    yield accounts
    kept = _Kept(area)
    for party, account in accounts.items():
        account.put_right()
        if account.facts:
            kept.add(party, account.book, spans(account.facts, account.book, account.today), account.last_day)
    kept.store()


class _Kept:
    def __init__(self, area: str) -> None:
        self.area = area
        self.parties: list[str] = []
        self.parts: list[Sequence[object]] = []
        self.standings: list[Sequence[object]] = []

    def add(self, party: str, book: Book, periods: Iterable[Span], last_day: date) -> None:
        self.parties.append(party)
        self.parts += (
            (self.area, party, p.document_id, p.due_date, p.sign * p.left, p.is_interest) for p in book.open
        )
        self.standings += (
            (self.area, party, since, until, last_day, *figures) for since, until, figures in periods
        )

    def store(self) -> None:
        for model in (OpenPart, Standing):
            model.objects.filter(area=self.area, party__in=self.parties).delete()
        insert_rows(OpenPart, ("area", "party", "document_id", "due_date", "yen", "is_interest"), self.parts)
        insert_rows(
            Standing, ("area", "party", "since", "until", "last_day", *Figures._fields), self.standings
        )


def enter_documents(area: str, documents: Sequence[Document], now: datetime) -> None:
    """Most accounts go on from their kept figures, so the time does not grow with their history."""
    today, terms = japan_date(now), Terms(area)
    entries = [
        Entry(
            area=area,
            party=document.party,
            kind=EntryKind.DOCUMENT,
            day=today,
            yen=document.owed_yen,
            amount=abs(document.owed_yen),
            tax=document.tax if document.side == "shortage" else -document.tax,
            document_id=document.pk,
            due_date=document.due_date,
            recorded_at=now,
        )
        for document in documents
    ]
    Entry.objects.bulk_create(entries, batch_size=500)
    parties = {entry.party for entry in entries}
    sets_off = terms.set_off_since(today) is not None
    books = _resumed(area, parties, today, sets_off=sets_off)
    for entry in entries:
        if entry.party in books:
            books[entry.party].add(fact_of(entry))
    kept, made = _Kept(area), []
    for party, book in books.items():
        for fact in set_offs(book.owed(1), book.owed(-1), today) if sets_off else ():
            book.add(fact)
            made.append(
                Entry(area=area, party=party, kind=fact.kind, recorded_at=now, **_set_off_columns(fact))
            )
        kept.add(party, book, spans_of(book, today), today)
    Entry.objects.bulk_create(made, batch_size=500)
    kept.store()
    if others := parties - books.keys():
        refresh(area, others, now)


def _resumed(area: str, parties: set[str], today: date, *, sets_off: bool) -> dict[str, Book]:
    """Leaves out an account whose history matters to where today's documents come in it."""
    own = {"area": area, "party__in": parties}
    last = Standing.objects.filter(**own, until=date.max).values_list("party", "last_day", "credit_yen")
    latest = {party: (day, credit) for party, day, credit in last}
    parts = defaultdict(list)
    rows = OpenPart.objects.filter(**own).values_list("party", "document", "due_date", "yen", "is_interest")
    for party, document, due_date, yen, is_interest in rows:
        parts[party].append(Part(document, 1 if yen > 0 else -1, due_date, abs(yen), today, is_interest))
    books = {}
    for party in sorted(parties):
        day, credit = latest.get(party, (date.min, 0))
        if day <= today and not (sets_off and len({part.sign for part in parts[party]}) > 1):
            books[party] = Book.resumed(parts[party], credit)
    return books


def refresh(area: str, parties: Collection[str], now: datetime) -> list[Entry]:
    """Puts accounts right without adding anything else, and returns the entries that this took."""
    with posting(area, parties, now) as accounts:
        return [entry for account in accounts.values() for entry in account.added]
