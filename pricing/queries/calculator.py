"""The portal's own imbalance prices. Nothing here reads or changes the prices in use."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from pricing import parameters
from pricing.calc.grid import NO_FIGURE, unknown
from pricing.calc.whole import Whole, whole_price
from pricing.queries.events import EventDay, event_day
from pricing.queries.formula import FormulaDay, alpha_day, formula_day, monthly_beta
from pricing.queries.gaps import Gap, as_problems
from pricing.queries.inputs import Inputs
from pricing.queries.marginal import Dispatch, MarginalDay, marginal_day
from pricing.queries.rules import LackingError, Rules
from pricing.queries.scarcity import ScarcityDay, scarcity_day
from pricing.queries.supply import Supply
from settlement.calc.arrays import MISSING, Flags, Ints
from settlement.problems import Problem, Refused
from settlement.queries.master import Master
from settlement.vocabulary import days_between

BASE, SCARCITY, TOTAL = PARTS = ("base", "scarcity", "total")
NO_SCARCITY = gettext_noop("There is no scarcity price under the formula W × α + β: %(when)s.")
MAX_PERIOD_DAYS = 3660


@dataclass(eq=False)
class PricedDay:
    """Prices are shaped (2, 48), shortage then surplus, and MISSING in the slots that `gaps` explain."""

    rules: Rules
    sen: Ints = field(default_factory=lambda: unknown(2))
    gaps: list[Gap] = field(default_factory=list)
    formula: FormulaDay | None = None
    marginal: MarginalDay | None = None
    scarcity: ScarcityDay | None = None
    events: EventDay | None = None
    whole: Whole | None = None  # From April 2022, unless only a part was asked for.

    @property
    def least(self) -> Ints:
        """The lowest that each slot's price can be, from those parts of it that are known."""
        return self.whole.least if self.whole else unknown()


class Calculator:
    """Works a day at a time, sharing what is national between areas: loop over days, then areas."""

    def __init__(self, as_of: int, trial: Mapping[str, Decimal] | None = None) -> None:
        self.inputs, self.master, self._trial = Inputs(as_of), Master(as_of), trial or {}
        self.dispatch = lru_cache(maxsize=1)(partial(Dispatch, self.inputs))
        # A suspension, even of another area in the block, enters only the whole price.
        self._base_dispatch = lru_cache(maxsize=1)(partial(Dispatch, self.inputs, keeps_suspended=True))
        self.supply = lru_cache(maxsize=1)(partial(Supply, self.inputs))
        self._alpha = lru_cache(maxsize=2)(partial(alpha_day, self.inputs))
        self._median = cache(partial(monthly_beta, self.inputs))

    def rules(self, area: str, day: date) -> Rules:
        return Rules(self.master, area, day, self._trial)

    def price(self, area: str, day: date, status: str = "final", part: str = TOTAL) -> PricedDay:
        """From April 2022 there is one calculation, whatever the status."""
        found = PricedDay(self.rules(area, day))
        try:
            if found.rules.one(parameters.MARGINAL_PRICING):
                self._by_margins(found, part)
            elif part == SCARCITY:
                found.gaps.append(Gap(NO_SCARCITY, "", day))
            else:
                median = self._median(area, day.replace(day=1))
                found.formula = formula_day(
                    self.inputs, found.rules, status, self._alpha(day, status), median
                )
                found.sen = found.formula.base if part == BASE else found.formula.total
                found.gaps += found.formula.gaps
        except LackingError as lacking:
            found.gaps += lacking.gaps
        return found

    def _by_margins(self, found: PricedDay, part: str) -> None:
        """A part that cannot be calculated stops only the slots whose rule needs it."""
        rules, day = found.rules, found.rules.day
        marginal, scarcity, net_kwh = unknown(), unknown(), unknown(blank=NO_FIGURE)
        marginal_gaps: list[Gap] = []
        scarcity_gaps: list[Gap] = []
        if part != SCARCITY:
            dispatch = self._base_dispatch(day) if part == BASE else self.dispatch(day)
            try:
                found.marginal = own = marginal_day(self.inputs, rules, dispatch)
                marginal, net_kwh, marginal_gaps = own.price, own.net_kwh, own.gaps
            except LackingError as lacking:
                marginal_gaps = lacking.gaps
        if part != BASE:
            try:
                found.scarcity = scarcity_day(self.inputs, rules, self.supply(day))
                scarcity, scarcity_gaps = found.scarcity.price, found.scarcity.gaps
            except LackingError as lacking:
                scarcity_gaps = lacking.gaps
        if part != TOTAL:
            found.sen[:] = marginal if part == BASE else scarcity
            found.gaps += marginal_gaps + scarcity_gaps
            return
        found.events = events = event_day(self.inputs, rules, self.dispatch(day), net_kwh)
        found.whole = whole_price(np.vstack((marginal, scarcity, events.floors)), events.exceptions)
        found.sen[:] = found.whole.sen
        unpriced = found.whole.sen == MISSING
        found.gaps += _within(marginal_gaps + scarcity_gaps, unpriced & ~events.suspended)
        found.gaps += _within(events.gaps, unpriced)


def _within(gaps: list[Gap], slots: Flags) -> list[Gap]:
    if slots.all():
        return gaps
    kept = (gap._replace(slots=tuple(slot for slot in gap.slots if slots[slot - 1])) for gap in gaps)
    return [gap for gap in kept if gap.slots]


class Computed(NamedTuple):
    days: dict[date, Ints]
    notes: list[Problem]


def check_period(first: date, last: date) -> list[date]:
    if last < first:
        raise Refused.because(gettext_noop("The period ends before it begins."))
    if (last - first).days >= MAX_PERIOD_DAYS:
        raise Refused.because(
            gettext_noop("The period is longer than %(limit)s days."), limit=MAX_PERIOD_DAYS
        )
    return days_between(first, last)


def compute_prices(*, area: str, first: date, last: date, status: str, part: str, as_of: int) -> Computed:
    """Every slot of the period, or Refused with each input that is missing."""
    calculator = Calculator(as_of)
    prices, gaps, notes = {}, [], []
    for day in check_period(first, last):
        found = calculator.price(area, day, status, part)
        prices[day] = found.sen
        gaps += found.gaps if (found.sen == MISSING).any() else []
        if found.formula:
            notes += found.formula.notes if part == TOTAL else found.formula.base_notes
    if gaps:
        raise Refused(as_problems(gaps))
    return Computed(prices, as_problems(notes))
