"""Trades with external contracts that stand as submitted, for want of the other side's figure."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Ints
from settlement.calc.correction import Corrected


class Unconfirmed(NamedTuple):
    contract: str
    holder: str
    item: str  # "purchase" or "sale".
    counterparty: str
    kwh: Ints  # By slot.


def unconfirmed_trades(corrected: Corrected) -> Iterator[Unconfirmed]:
    market, trades = corrected.market, corrected.trades
    if not market.external:
        return
    kwh = trades.matched * trades.unconfirmed
    for row in np.flatnonzero(kwh.any(axis=1) & ~market.is_external[trades.contract]).tolist():
        code, _, holder = market.contracts[trades.contract[row]]
        item = "sale" if trades.is_sale[row] else "purchase"
        yield Unconfirmed(code, holder, item, trades.partners[trades.partner[row]], kwh[row])
