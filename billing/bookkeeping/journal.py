"""The double entries that each kind of entry makes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from billing.bookkeeping.book import DOCUMENT, INTEREST, PAYOUT, RECEIPT, SET_OFF, WRITE_OFF
from billing.calc.differences import Line as DocumentLine
from billing.calc.differences import owed

RECEIVABLE, PAYABLE, BANK = "receivable", "payable", "bank"
INTEREST_INCOME, INTEREST_EXPENSE, BAD_DEBTS = "interest_income", "interest_expense", "bad_debts"
# By a document's side.
TRADE = {"shortage": "shortage_sales", "surplus": "surplus_purchases"}
EARLIER_TRADE = {"shortage": "earlier_shortage_sales", "surplus": "earlier_surplus_purchases"}
TAX = {"shortage": "tax_received", "surplus": "tax_paid"}


class Source(NamedTuple):
    """An entry, or the sum of like ones. A reversal has the kind of what it reverses, and its own signs."""

    kind: str
    is_reversal: bool
    side: str
    is_earlier_year: bool
    yen: int
    tax: int
    amount: int
    refund_yen: int


class Line(NamedTuple):
    debit: str
    credit: str
    yen: int


def by_tax_rate(source: Source, printed: Sequence[DocumentLine]) -> Iterator[tuple[int | None, Source]]:
    """Splits a document by its `printed` lines, and a write-off in proportion. Nothing else has a rate."""
    if source.kind not in (DOCUMENT, WRITE_OFF) or not printed:
        yield None, source
        return
    sums = [
        (line.tax_rate, owed(source.side, yen + tax), owed(source.side, tax))
        for line in printed
        for _, yen, tax in [line.difference]
    ]
    if source.kind == WRITE_OFF:
        rates, *weights = zip(*(one for one in sums if one[1] > 0), strict=True)
        sums = list(zip(rates, *map(_shares, (source.yen, source.tax), weights), strict=True))
    for rate, yen, tax in sums:
        yield rate, source._replace(yen=yen, tax=tax)


def _shares(total: int, weights: Sequence[int]) -> list[int]:
    """The first takes the odd yen. A reversal's shares are the opposites of its original's."""
    sign = 1 if total > 0 else -1
    later = [sign * (abs(total) * weight // (sum(weights) or 1)) for weight in weights[1:]]
    return [total - sum(later), *later]


def lines_of(source: Source, whole_yen: int | None = None) -> list[Line]:
    """Every sum is positive, and a plan has no line. `whole_yen` is the entry's, if this is part of one."""
    turn = -1 if source.is_reversal else 1
    own = RECEIVABLE if (source.yen if whole_yen is None else whole_yen) * turn >= 0 else PAYABLE
    net, refund = source.yen - source.tax, source.refund_yen * turn
    sums: list[tuple[str, str, int]] = []
    if source.kind == DOCUMENT:
        trade = EARLIER_TRADE if source.is_earlier_year else TRADE
        sums = [(own, trade[source.side], net), (own, TAX[source.side], source.tax)]
    elif source.kind == RECEIPT:
        sums = [(RECEIVABLE, BANK, source.yen)]
    elif source.kind == PAYOUT:
        sums = [(PAYABLE, BANK, source.yen - refund), (RECEIVABLE, BANK, refund)]
    elif source.kind == SET_OFF:
        sums = [(PAYABLE, RECEIVABLE, source.amount * turn)]
    elif source.kind == INTEREST:
        sums = [(own, INTEREST_INCOME if own == RECEIVABLE else INTEREST_EXPENSE, source.yen)]
    elif source.kind == WRITE_OFF:
        sums = [(RECEIVABLE, BAD_DEBTS, net), (RECEIVABLE, TAX[source.side], source.tax)]
    return [Line(one, other, yen) if yen > 0 else Line(other, one, -yen) for one, other, yen in sums if yen]
