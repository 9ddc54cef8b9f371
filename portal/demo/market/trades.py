"""Who trades with whom, and the volumes that make every plan add up."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .layout import MEMBERS, Layout
from .table import Ints, sum_by

COUNTERPARTY, EXCHANGE, INTERCONNECTION = range(3)


class TradeLine(NamedTuple):
    """A trader is a generation contract or a retailer's book, counted in that order."""

    trader: int
    counterparty: str
    kind: int


class Trades:
    """Lines come in blocks: sales, their purchases, other-area trades, intraday, spot."""

    def __init__(self, layout: Layout, rng: Generator) -> None:
        self.generators, demands = layout.generators, layout.spec.demand_contracts
        self.contracts = len(layout.contracts)
        self.traders = self.contracts + MEMBERS
        self.trader_contract: list[int] = [*range(self.generators), *layout.book_contract.tolist()]

        direct = layout.spec.trade_lines - self.contracts - self.traders
        abroad = max(2, self.contracts // 25)
        abroad += (direct - abroad) % 2
        self.pairs = (direct - abroad) // 2
        if not 1 <= self.pairs <= self.generators * demands:
            raise ValueError(f"{layout.spec.trade_lines} trade lines do not fit this number of contracts.")
        # Pair 0 is always the first generator and the first retailer.
        others = 1 + rng.choice(self.generators * demands - 1, self.pairs - 1, replace=False)
        sellers, buyers = np.divmod(np.concatenate([[0], np.sort(others)]).astype(np.int64), demands)
        self.sellers, self.buyers = sellers, buyers + self.generators
        # Spread from the second generator to the last retailer, so there are exports and imports.
        self.abroad = np.linspace(1, self.contracts - 1, abroad).astype(np.int64)
        self.share = rng.uniform(0.6, 0.95, (self.pairs, 1))

        codes = layout.contracts
        pairs = list(zip(self.sellers.tolist(), self.buyers.tolist(), strict=True))
        self.lines = [TradeLine(seller, codes[buyer], COUNTERPARTY) for seller, buyer in pairs]
        self.lines += [TradeLine(buyer, codes[seller], COUNTERPARTY) for seller, buyer in pairs]
        self.lines += [
            TradeLine(n, layout.other_buyer if n < self.generators else layout.other_seller, INTERCONNECTION)
            for n in self.abroad.tolist()
        ]
        self.lines += [TradeLine(n, f"J1HR{layout.digit}", EXCHANGE) for n in range(self.contracts)]
        self.lines += [TradeLine(n, f"JSPT{layout.digit}", EXCHANGE) for n in range(self.traders)]
        self.trader = np.array([line.trader for line in self.lines], dtype=np.int64)
        self.kind = np.array([line.kind for line in self.lines], dtype=np.int64)

    def side(self, trader: int) -> str:
        return "sale" if trader < self.generators else "purchase"

    def volumes(self, positions: Ints, rng: Generator) -> Ints:
        """A row for each line, given what each trader has to sell or needs to buy."""
        direct = self.trader[self.kind != EXCHANGE]
        # No direct trade is over an even part of either side's position, so the rest is never negative.
        part = positions // np.maximum(1, np.bincount(direct, minlength=self.traders))[:, None]
        paired = (np.minimum(part[self.sellers], part[self.buyers]) * self.share).astype(np.int64)
        agreed = np.concatenate([paired, paired, part[self.abroad] // 3])
        rest = positions - sum_by(direct, agreed, self.traders)
        intraday = (rest[: self.contracts] * rng.uniform(0.02, 0.12, (self.contracts, 1))).astype(np.int64)
        rest[: self.contracts] -= intraday
        return np.concatenate([agreed, intraday, rest])
