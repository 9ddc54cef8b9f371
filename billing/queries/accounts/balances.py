"""Many accounts at once: their balances, and what is open in them."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import F, QuerySet, Sum

from billing.bookkeeping import interest
from billing.bookkeeping.standing import Figures, figures
from billing.models import OpenPart, Standing
from billing.queries.accounts.books import book_on, facts_by_party
from billing.queries.accounts.terms import Terms

SUMS = tuple(name for name in Figures._fields if name.endswith("_yen"))


class PartyBalance(NamedTuple):
    party: str
    figures: Figures
    interest_yen: int  # Accrued, and not in the balance.

    @property
    def overdue_yen(self) -> int:
        return self.figures.overdue_receivable_yen - self.figures.overdue_payable_yen


def standings(today: date) -> QuerySet[Standing]:
    """One row for each account, read without its entries. For an earlier day, use `balances_on`."""
    return Standing.objects.filter(since__lte=today, until__gt=today)


def totals(rows: QuerySet[Standing]) -> dict[str, int]:
    sums = rows.aggregate(**{f"all_{name}": Sum(name, default=0) for name in SUMS})
    return {name: int(sums[f"all_{name}"]) for name in SUMS}


def balances_on(
    area: str,
    day: date,
    parties: Collection[str] | None = None,
    last_entry: int | None = None,
    today: date = date.max,
) -> list[PartyBalance]:
    """For each party with a document or a balance on that day, in the order of their codes."""
    terms, found = Terms(area), []
    for party, facts in facts_by_party(area, parties, last_entry):
        book = book_on(facts, terms, day, today)
        if book.debts or book.balance:
            accrued = sum(interest.accrued(book, terms.rates, day).values())
            found.append(PartyBalance(party, figures(book, day), accrued))
    return sorted(found, key=lambda row: row.party)


def balance_table(area: str, day: date, last_entry: int, today: date) -> Iterator[Sequence[object]]:
    yield ("party", "balance_yen", "overdue_yen", "interest_yen")
    for row in balances_on(area, day, last_entry=last_entry, today=today):
        yield (row.party, row.figures.balance_yen, row.overdue_yen, row.interest_yen)


def payables(area: str) -> QuerySet[OpenPart]:
    """What the operator has yet to pay (`amount`) and when. A payout that is dated ahead counts as made."""
    parts = OpenPart.objects.filter(area=area, yen__lt=0).annotate(amount=-F("yen"))
    slim = parts.select_related("document").defer("document__content")
    return slim.order_by("party", "is_interest", "due_date", "document")
