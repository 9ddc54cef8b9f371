"""Loading accounts' entries, and replaying them up to a day."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter

from billing.bookkeeping.book import RECEIPT, Book, Fact, last_reopening, set_offs
from billing.models import Entry
from billing.queries.accounts.terms import Terms


def fact_of(entry: Entry) -> Fact:
    return Fact(*(getattr(entry, name) for name in Fact._fields))


def facts_by_party(
    area: str, parties: Collection[str] | None = None, last_entry: int | None = None
) -> Iterator[tuple[str, list[Fact]]]:
    entries = Entry.objects.filter(area=area)
    if parties is not None:
        entries = entries.filter(party__in=parties)
    if last_entry is not None:
        entries = entries.filter(pk__lte=last_entry)
    rows = entries.order_by("party").values_list("party", *Fact._fields).iterator(5000)
    for party, own in groupby(rows, itemgetter(0)):
        yield party, [Fact(*row[1:]) for row in own]


def facts_of(area: str, party: str) -> list[Fact]:
    return dict(facts_by_party(area, [party])).get(party, [])


def set_offs_due(facts: Sequence[Fact], final: Book, since: date | None, today: date) -> list[Fact]:
    """Returns those that are yet to be entered, if it is on `since` a day. `final` is of all the facts.

    Money that has yet to come in holds none back, and will be credit. A payout that is dated ahead does.
    """
    if since is None:
        return []

    def due(facts: Sequence[Fact], book: Book) -> list[Fact]:
        return set_offs(book.owed(1), book.owed(-1), max(since, last_reopening(facts)))

    horizon = max(since, today)
    if ahead := {fact.id for fact in facts if fact.kind == RECEIPT and fact.day > horizon}:
        come = [fact for fact in facts if ahead.isdisjoint((fact.id, fact.reverses_id))]
        if (found := due(come, Book.of(come))) and all(fact.day <= horizon for fact in found):
            return found
    return due(facts, final)


def book_on(facts: Sequence[Fact], terms: Terms, day: date, today: date = date.max) -> Book:
    """Counts the set-offs that are bound to be entered from `today`, so that a day to come is right too."""
    if since := terms.first_set_off(min(today, day), day):
        last = max((fact.id for fact in facts), default=0)
        due = set_offs_due(facts, Book.of(facts), since, today)
        facts = [*facts, *(fact._replace(id=pk) for pk, fact in enumerate(due, last + 1))]
    return Book.of(facts, day)
