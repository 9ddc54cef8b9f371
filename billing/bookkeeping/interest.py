"""Late interest, in exact fractions until it is rounded down, once for each document."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from billing.bookkeeping.book import WRITE_OFF, Book, Debt, Fact

DAYS_IN_YEAR = 365

# Percent a year, from each date until the next. Before the first there is none.
Rates = Sequence[tuple[date, Fraction]]


def _percent_days(rates: Rates, after: date, through: date) -> Fraction:
    first, end = after.toordinal() + 1, through.toordinal() + 1
    total = Fraction(0)
    for since, percent in reversed(rates):
        start = max(first, since.toordinal())
        if start < end:
            total += percent * (end - start)
            end = start
    return total


def earned(debt: Debt, rates: Rates, through: date, *, with_written_off: bool = True) -> int:
    """Returns a document's interest up to and including a day, whether billed or not. Never negative."""
    fact = debt.fact
    sums = [(part.left, part.due_date, through) for part in debt.parts if part.left]
    sums += [
        (one.yen, one.part.due_date, min(one.day, through))
        for one in debt.settled
        if not one.part.is_interest and (with_written_off or one.by.kind != WRITE_OFF)
    ]
    grace = fact.interest_after or date.min
    late = sum(yen * _percent_days(rates, max(due, grace), until) for yen, due, until in sums if due < until)
    if not late:
        return 0
    untaxed = min(max(Fraction(fact.yen - fact.tax, fact.yen), Fraction(0)), Fraction(1))
    return int(late * untaxed / (100 * DAYS_IN_YEAR))


def accrued(book: Book, rates: Rates, day: date) -> dict[int, int]:
    """Returns the interest that is not billed yet, by document. What is written off takes its own with it."""
    found = {}
    for document_id, debt in book.debts.items() if rates else ():
        billed = sum(charge.amount for charge in debt.charges)
        if (yen := earned(debt, rates, day, with_written_off=False) - billed) > 0:
            found[document_id] = yen if debt.fact.yen > 0 else -yen
    return found


def overcharges(book: Book, rates: Rates) -> Iterator[tuple[Fact, int]]:
    """Yields each document's first charge that is more than had accrued by its day, with the right sum."""
    for debt in book.debts.values():
        billed = 0
        for charge in debt.charges:
            if (right := earned(debt, rates, charge.day) - billed) < charge.amount:
                yield charge, max(right, 0)
                break
            billed += charge.amount
