"""The double entries that each kind of entry makes."""

from typing import NamedTuple

from billing.bookkeeping.book import DOCUMENT, INTEREST, PAYOUT, RECEIPT, SET_OFF, WRITE_OFF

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


def lines_of(source: Source) -> list[Line]:
    """Every sum is positive. An instalment plan has no line."""
    turn = -1 if source.is_reversal else 1
    own = RECEIVABLE if source.yen * turn >= 0 else PAYABLE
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
