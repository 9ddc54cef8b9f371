"""Trades that a statement remarks on: those that stand unconfirmed, and those that met no plan."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple


class TradeTotal(NamedTuple):
    counterparty: str
    item: str  # "purchase" or "sale".
    kwh: int  # As submitted.
    dates: tuple[date, ...]


def added_up(trades: Iterable[TradeTotal]) -> list[TradeTotal]:
    """Returns one total for each counterparty and item, the largest first."""
    alike = defaultdict(list)
    for trade in trades:
        alike[trade[:2]].append(trade)
    totals = (
        TradeTotal(*key, kwh_of(own), tuple(sorted({day for trade in own for day in trade.dates})))
        for key, own in alike.items()
    )
    return sorted(totals, key=lambda total: (-total.kwh, total))


def kwh_of(trades: Iterable[TradeTotal]) -> int:
    return sum(trade.kwh for trade in trades)
