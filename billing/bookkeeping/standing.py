"""An account's headline figures, and the days for which each set of them holds."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from billing.bookkeeping.book import Book, Fact

DAY = timedelta(days=1)


class Figures(NamedTuple):
    balance_yen: int
    credit_yen: int
    receivable_yen: int
    payable_yen: int
    overdue_receivable_yen: int
    overdue_payable_yen: int
    overdue_since: date | None  # The oldest due date that the party has missed.


class Span(NamedTuple):
    since: date
    until: date  # The first day on which it no longer holds.
    figures: Figures


def figures(book: Book, day: date) -> Figures:
    """Payment on the due date itself is in time."""
    owed, owing = ([part for part in book.open if part.sign == sign] for sign in (1, -1))
    late = [part for part in owed if part.due_date < day]
    return Figures(
        book.balance,
        book.credit,
        sum(part.left for part in owed),
        sum(part.left for part in owing),
        sum(part.left for part in late),
        sum(part.left for part in owing if part.due_date < day),
        min((part.due_date for part in late), default=None),
    )


def spans_of(book: Book, since: date, until: date = date.max) -> Iterator[Span]:
    """For days without a new entry, on which only the passing of a due date changes anything."""
    turns = {part.due_date + DAY for part in book.open}
    for first, end in pairwise([since, *sorted(day for day in turns if since < day < until), until]):
        yield Span(first, end, figures(book, first))


def spans(facts: Sequence[Fact], final: Book, today: date) -> Iterator[Span]:
    """Covers every day from the last entry up to today, onwards. `final` is the book of all the facts."""
    past = [fact.day for fact in facts if fact.day <= today]
    days = sorted({fact.day for fact in facts if fact.day > today} | ({max(past)} if past else set()))
    for since, until in pairwise([*days, date.max]):
        yield from spans_of(final if until == date.max else Book.of(facts, since), since, until)
