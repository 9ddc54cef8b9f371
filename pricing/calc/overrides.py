"""The wholesale and curtailment overrides of the marginal price.

Rule: the TSOs' design for the central price calculation (2019), 卸市場価格による補正. The wholesale override
is not in the ordinance.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import MISSING, Flags, Ints


class Trade(NamedTuple):
    number: int
    traded_at: int
    sen: int
    seller: int
    seller_area: int
    buyer: int
    buyer_area: int


def counted_trades(latest_first: Iterable[Trade], *, block: int, wanted: int) -> list[Trade]:
    """The latest trades with a leg in the block, and no two between the same parties."""
    by_parties: dict[frozenset[int], Trade] = {}
    for trade in latest_first:
        if (block >> trade.seller_area | block >> trade.buyer_area) & 1:
            by_parties.setdefault(frozenset((trade.seller, trade.buyer)), trade)
            if len(by_parties) == wanted:
                break
    return list(by_parties.values())


def wholesale_price(trades: list[Trade], *, spot: int, wanted: int) -> int:
    """The plain mean, filled up with the spot area price. MISSING if that is needed and missing."""
    lacking = wanted - len(trades)
    if lacking and spot == MISSING:
        return MISSING
    return (2 * (sum(trade.sen for trade in trades) + lacking * spot) + wanted) // (2 * wanted)


def with_wholesale(*, marginal: Ints, wholesale: Ints, net_kwh: Ints) -> Ints:
    """At least the wholesale price in a short block, and at most that in a long one."""
    held = np.where(net_kwh > 0, np.maximum(marginal, wholesale), np.minimum(marginal, wholesale))
    held = np.where(np.minimum(marginal, wholesale) == MISSING, MISSING, held)
    return np.where(net_kwh == 0, marginal, held)


def is_zeroed(*, curtailed: Flags, net_kwh: Ints) -> Flags:
    return curtailed & (net_kwh < 0)
