"""A month's adjustment money, from an aggregator to each retailer. It excludes tax."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np

from negawatt.calc.money import adjustment_sen, average_price, yen_by_route
from negawatt.formats.adjustments import Amount
from negawatt.models import Agreement
from negawatt.queries.agreement_history import intermediary_of
from negawatt.queries.requirements import agreements, terms_on
from negawatt.queries.results import SettledEvent
from negawatt.vocabulary import Basis, Scheme
from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.calc.money import SEN_PER_YEN
from settlement.queries.master import Master
from settlement.queries.spot import area_prices
from settlement.vocabulary import days_between, month_end


class AdjustmentLine(NamedTuple):
    event: SettledEvent
    agreement: Agreement | None
    is_exempt: bool  # The fixed-quantity scheme pays nothing.
    prices_sen: Ints
    intermediary: str = ""

    @property
    def uses_spot_prices(self) -> bool:
        made = self.agreement
        return made is not None and (made.basis == Basis.MARKET or made.yen_per_kwh is None)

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
    def amount(self) -> Amount | None:
        """Returns what a document would say, or None while a price is missing."""
        sen: dict[str, int] = defaultdict(int)
        for line in self.lines:
            if (of_line := line.sen) is None:
                return None
            sen[line.intermediary] += of_line
        routes = {route: yen for route, yen in yen_by_route(sen).items() if yen}
        return Amount(sum(line.kwh for line in self.lines if not line.is_exempt), routes)

    @property
    def yen(self) -> int | None:
        """Returns the month's amount, rounded down once, or None while a price is missing."""
        sen = known_sum(line.sen for line in self.lines)
        return None if sen is None else sen // SEN_PER_YEN


def adjustments(master: Master, events: Iterable[SettledEvent]) -> list[Adjustment]:
    """Prices one month's events, and groups them by contract, aggregator and retailer."""

    @cache
    def spot(area: str, day: date) -> Ints:
        return area_prices(area, day, master.as_of)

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
            line = AdjustmentLine(
                event, made, False, prices(made, event.day.run.area, day), intermediary_of(terms)
            )
        else:
            line = AdjustmentLine(event, None, False, np.full(SLOTS, MISSING))
        lines[row.contract, row.party, row.retailer].append(line)
    return [Adjustment(*key, own_lines) for key, own_lines in sorted(lines.items())]
