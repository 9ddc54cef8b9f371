"""Prices boiled down for lists, and the parameters in force."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing import parameters
from pricing.calc.grid import NO_FIGURE, unknown
from pricing.calc.whole import Rule, Whole
from pricing.formats.figures import or_none
from pricing.queries.days import PriceDay
from pricing.queries.events import event_of
from pricing.queries.rules import row_in_force
from settlement.calc.arrays import MISSING, Ints, divide_half_up, prefer
from settlement.models import Parameter
from settlement.parameters import Definition
from settlement.queries.master import Master
from settlement.vocabulary import Area


class Summary(NamedTuple):
    """Of one side, in sen. Each mean is over the slots that have that price."""

    preliminary: int | None
    final: int | None
    calculated: int | None
    highest: int | None  # Of the prices in use.
    moved: int  # Slots whose final price differs from the preliminary one.
    scarce: int | None  # Slots with a scarcity price above 0.

    @property
    def is_empty(self) -> bool:
        return self.highest is None and self.calculated is None and self.scarce is None


class SlotRow(NamedTuple):
    preliminary: int | None
    final: int | None
    calculated: int | None
    marginal: int | None
    scarcity: int | None
    net_kwh: int | None
    reserve: int | None
    price_index: int | None
    differs: bool  # The price in use is not what was calculated for its status.
    is_too_low: bool  # The whole price cannot be calculated, but a part of it is above the price in use.
    event: str  # The one that sets the calculated price, if any does.


def mean(sen: Ints) -> int | None:
    known = sen[sen != MISSING]
    return int(divide_half_up(known.sum(), len(known))) if len(known) else None


def side_series(days: Sequence[PriceDay], side: int) -> Ints:
    """The preliminary, final and calculated prices, each as one row through all the days."""
    rows = [(day.published.preliminary, day.published.final, day.best_calculated) for day in days]
    return np.hstack(list(np.array(rows)[:, :, side]))


def summarise(days: Sequence[PriceDay], side: int) -> Summary:
    preliminary, final, calculated = side_series(days, side)
    best, scarcity = prefer(final, preliminary), np.hstack([day.calculated.scarcity for day in days])
    return Summary(
        preliminary=mean(preliminary),
        final=mean(final),
        calculated=mean(calculated),
        highest=None if best.max() == MISSING else int(best.max()),
        moved=int(((final != preliminary) & (np.minimum(final, preliminary) != MISSING)).sum()),
        scarce=None if scarcity.max() == MISSING else int((scarcity > 0).sum()),
    )


def daily_means(days: Sequence[PriceDay], side: int) -> list[int | None]:
    """Of the prices in use."""
    return [mean(day.published.best[side]) for day in days]


def slot_rows(day: PriceDay, side: int, whole: Whole | None) -> list[SlotRow]:
    """`whole` is from April 2022, and holds only what may be shown."""
    least, rules = (whole.least, whole.rule) if whole else unknown(2)
    own, in_use = day.calculated, day.published.best[side]
    expected = np.where(day.published.final == MISSING, own.preliminary, own.final)[side]
    columns = (
        *map(or_none, (*side_series([day], side), own.marginal, own.scarcity)),
        *(or_none(row, NO_FIGURE) for row in (own.net_kwh, own.reserve, own.price_index)),
        ((in_use != expected) & (np.minimum(in_use, expected) != MISSING)).tolist(),
        ((expected == MISSING) & (in_use != MISSING) & (in_use < least)).tolist(),
        [event_of(Rule(rule)) if rule > Rule.SCARCITY else "" for rule in rules.tolist()],
    )
    return list(map(SlotRow._make, zip(*columns, strict=True)))


def parameters_on(area: str, day: date, *, as_of: int) -> list[tuple[Definition, Parameter | None]]:
    """Without those of the regime that is not in force, or of the other areas' rule."""
    master = Master(as_of)
    regime = master.find_parameter(parameters.MARGINAL_PRICING, area, day)
    unused = parameters.OF_FORMULA if regime and regime.value else parameters.OF_MARGINAL_PRICING
    unused = unused | (parameters.OF_MAINLAND if area == Area.OKINAWA else parameters.OF_OKINAWA)
    used = (found for name, found in parameters.DEFINITIONS.items() if name not in unused)
    return [(found, row_in_force(master, found, area, day)) for found in used]
