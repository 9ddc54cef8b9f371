"""A month's adjustment money, from an aggregator to each retailer. It excludes tax."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np

from negawatt.calc.money import adjustment_sen, average_price
from negawatt.models import Agreement
from negawatt.queries.requirements import agreements, terms_on
from negawatt.queries.results import SettledEvent
from negawatt.vocabulary import Basis, Scheme
from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.calc.money import SEN_PER_YEN
from settlement.queries.master import Master
from settlement.vocabulary import days_between, month_end

SpotPrices = Callable[[str, date], Ints]  # An area's 48 prices in sen, with MISSING.


class AdjustmentLine(NamedTuple):
    event: SettledEvent
    agreement: Agreement | None
    is_exempt: bool  # The fixed-quantity scheme pays nothing.
    prices_sen: Ints

    @property
    def kwh(self) -> int:
        return int(np.maximum(self.event.delivery.delivered, 0).sum())

    @property
    def sen(self) -> int | None:
        return adjustment_sen(self.event.delivery.delivered, self.prices_sen)

    @property
    def other_sen(self) -> int | None:
        """Returns what the amount would be under the other imbalance method."""
        return adjustment_sen(self.event.delivery.by_other_method, self.prices_sen)

    @property
    def flat_price(self) -> int | None:
        """Returns the day's one price, or None if it differs by slot or is not known."""
        price = int(self.prices_sen[0])
        return price if price != MISSING and (self.prices_sen == price).all() else None


def known_sum(amounts: Iterable[int | None]) -> int | None:
    """Returns the sum, or None if any amount is unknown: a missing price is never taken as zero."""
    listed = list(amounts)
    return None if None in listed else sum(filter(None, listed))


@dataclass(frozen=True)
class Adjustment:
    contract: str
    party: str  # Who pays.
    retailer: str
    lines: list[AdjustmentLine]

    @property
    def kwh(self) -> int:
        return sum(line.kwh for line in self.lines)

    @property
    def yen(self) -> int | None:
        """Returns the month's amount, rounded down once, or None while a price is missing."""
        sen = known_sum(line.sen for line in self.lines)
        return None if sen is None else sen // SEN_PER_YEN


def adjustments(master: Master, events: Iterable[SettledEvent], spot: SpotPrices) -> list[Adjustment]:
    """Prices one month's events, and groups them by contract, aggregator and retailer."""
    spot = cache(spot)

    def prices(agreement: Agreement, area: str, day: date) -> Ints:
        if agreement.basis == Basis.MARKET:
            return spot(area, day)
        if agreement.yen_per_kwh is None:
            month = days_between(day.replace(day=1), month_end(day))
            return np.full(SLOTS, average_price(spot(area, other) for other in month))
        return np.full(
            SLOTS, int((agreement.yen_per_kwh - (agreement.wheeling_yen_per_kwh or 0)) * SEN_PER_YEN)
        )

    lines = defaultdict(list)
    for event in events:
        row, day = event.row, event.day.date
        terms = terms_on(master, row.contract, day)
        if terms and terms.scheme == Scheme.FIXED_QUANTITY:
            line = AdjustmentLine(event, None, True, np.full(SLOTS, 0))
        elif made := next((a for a in agreements(master, row.contract, row.retailer) if a.covers(day)), None):
            line = AdjustmentLine(event, made, False, prices(made, event.day.run.area, day))
        else:
            line = AdjustmentLine(event, None, False, np.full(SLOTS, MISSING))
        lines[row.contract, row.party, row.retailer].append(line)
    return [Adjustment(*key, own_lines) for key, own_lines in sorted(lines.items())]
