"""The index against the reserve margin, as the regulator compared them before the change of April 2024."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.calc.grid import NO_FIGURE
from pricing.calc.margins import Spread
from pricing.calc.whole import Rule
from pricing.formats.columns import AREAS
from pricing.formats.figures import Figures
from pricing.queries.days import stored_figures
from pricing.queries.events import FLOORS, event_of, may_be_long
from pricing.queries.inputs import Inputs
from pricing.queries.release import release
from pricing.queries.rules import LackingError, Rules
from settlement.calc.arrays import MISSING, SLOTS, Ints, divide_half_up
from settlement.queries.master import Master

THRESHOLDS = (10, 8, 5, 3)  # Percent: the columns of the regulator's table, not points of the curve.
INDEX_ROW, RESERVE_ROW = 0, 1  # Each Spread follows, at RESERVE_ROW plus its number.


class Effect(NamedTuple):
    """On the price, of reading the curve at a reserve margin instead of the index. In sen."""

    slots: int
    dearer: int
    cheaper: int
    index_mean: int
    reserve_mean: int
    largest_rise: int
    largest_fall: int


@dataclass(frozen=True, eq=False)
class Measures:
    """An area's period: a row for each measure, and a column for each slot of each of `days`."""

    area: str
    days: list[date]
    margins: Ints
    prices: Ints  # The whole price under each measure, as far as its other parts are known.

    def counts(self, row: int) -> list[int] | None:
        """Slots under each threshold. None if the measure is known for no slot."""
        known = self.margins[row][self.margins[row] != NO_FIGURE]
        return [int((known < 100 * percent).sum()) for percent in THRESHOLDS] if len(known) else None

    def both_known(self, row: int) -> Ints:
        return np.flatnonzero((self.margins[[INDEX_ROW, row]] != NO_FIGURE).all(axis=0))

    def effect(self, row: int) -> Effect | None:
        slots = self.both_known(row)
        if not len(slots := slots[self.prices[INDEX_ROW, slots] != MISSING]):
            return None
        prices = self.prices[[INDEX_ROW, row]][:, slots]
        rise = prices[1] - prices[0]
        index_mean, reserve_mean = divide_half_up(prices.sum(axis=1), len(slots)).tolist()
        counts = int((rise > 0).sum()), int((rise < 0).sum())
        return Effect(
            len(slots), *counts, index_mean, reserve_mean, int(rise.max(initial=0)), int(rise.min(initial=0))
        )

    def when(self, column: int) -> tuple[date, int]:
        return self.days[column // SLOTS], column % SLOTS + 1


def reserve_row(spread: Spread | None) -> int:
    """Without a spread, the reserve margin that the price uses: the published one, else the portal's own."""
    return RESERVE_ROW + (spread or 0)


def _prices(inputs: Inputs, rules: Rules, figures: Figures, margins: Ints) -> Ints:
    """MISSING where no percentage sets the price: in Okinawa, and under curtailment or a suspension."""
    during = partial(inputs.event, rules.area, rules.day)
    try:
        on_curve = rules.curve().prices(margins)
        floors = [during(event_of(rule)) * rules.one(floor) for rule, floor in FLOORS.items()]
    except LackingError:
        return np.full_like(margins, MISSING)
    curtailed = during(event_of(Rule.CURTAILMENT)) | during(event_of(Rule.OTHER_CURTAILMENT))
    exempt = inputs.suspended(rules.day)[AREAS.index(rules.area)] | curtailed & may_be_long(figures.net_kwh)
    others = np.max([figures.marginal, *floors], axis=0)
    return np.where((on_curve == MISSING) | exempt, MISSING, np.maximum(on_curve, others))


def compare_measures(first: date, last: date, *, as_of: int, now: datetime) -> list[Measures]:
    """For each area that has either measure, from north to south."""
    master, inputs, found = Master(as_of), Inputs(as_of), defaultdict(list)
    for area, day, figures in stored_figures(master, AREAS, first, last, now):
        margins = np.vstack((figures.price_index, figures.reserve, figures.spreads))
        # The reserve margin is shown earlier than the index, but both are counted over the same slots.
        margins[:, release(master, area, day, now).ended :] = NO_FIGURE
        if (margins != NO_FIGURE).any():
            prices = _prices(inputs, Rules(master, area, day, {}), figures, margins)
            found[area].append((day, margins, prices))
    return [
        Measures(
            area,
            [day for day, _, _ in days],
            np.hstack([d[1] for d in days]),
            np.hstack([d[2] for d in days]),
        )
        for area in AREAS
        if (days := found[area])
    ]
