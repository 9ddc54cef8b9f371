"""Forecasts of the wide-area reserve margin, each with the scarcity price that it would give.

The index is never read here, since its forecasts are not published.
"""

from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
from django.db.models import Max

from pricing import parameters
from pricing.calc.grid import NO_FIGURE, unknown
from pricing.calc.scarcity import Brake
from pricing.formats.margins import MARGINS, RESERVE, RESERVE_FORECASTS
from pricing.formats.market import DAY_AHEAD, MARGIN_FORECASTS, SAME_DAY, WEEK_AHEAD
from pricing.queries.calculator import Calculator
from pricing.queries.inputs import by_slot, rows_in_force, stored_blocks
from pricing.queries.market.timetable import MARGIN_LEADS, Due, due_at
from pricing.queries.rules import LackingError
from pricing.queries.scarcity import best_margin, brake_state
from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.models import SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.series import Partition
from settlement.vocabulary import Area, slot_start

# A margin that was loaded at least so long before the day stands in for an edition that has no file.
LOADED_BEFORE = {WEEK_AHEAD: timedelta(days=1), DAY_AHEAD: MARGIN_LEADS[SAME_DAY]}


class Forecast(NamedTuple):
    margin: Ints  # In hundredths of a percent, or NO_FIGURE.
    scarcity: Ints  # In sen, or MISSING.


def _first_known(*margins: Ints) -> Ints:
    found = unknown(blank=NO_FIGURE)
    for margin in margins:
        found = np.where(found == NO_FIGURE, margin, found)
    return found


class MarginForecasts:
    def __init__(self, calculator: Calculator, area: str, day: date, due: Due) -> None:
        self._calculator, self._area, self._day, self._due = calculator, area, day, due
        self._rules, self._as_of = calculator.rules(area, day), calculator.master.as_of
        self._is_open = np.arange(SLOTS) >= due.closed

    def editions(self) -> dict[str, Forecast]:
        """Returns those that are due and have a figure, the earliest first."""
        return {edition: self._priced(margin) for edition, margin in self._margins().items()}

    def of_open_slots(self) -> Forecast:
        """Returns the latest forecast of each slot that has not passed gate closure."""
        latest = _first_known(*reversed(self._margins().values()))
        return self._priced(np.where(self._is_open, latest, NO_FIGURE))

    def peak(self) -> Forecast | None:
        """Returns the next-day forecast of the area's own reserve at its peak, as arrays of one figure."""
        rows = self._calculator.inputs.rows(RESERVE_FORECASTS, self._day)
        own = rows["peak_reserve_percent"][rows.is_word("area", self._area)]
        return self._priced(own) if len(own) and DAY_AHEAD in self._due.margin_editions else None

    def _margins(self) -> dict[str, Ints]:
        keys, thousandths = Partition(MARGIN_FORECASTS, self._area, self._day, self._as_of).read_all()
        given = {
            edition: np.where(row == MISSING, NO_FIGURE, (row + 5) // 10)
            for (edition,), row in zip(keys, thousandths, strict=True)
        }
        found = {}
        for edition in self._due.margin_editions:
            sources = [given[edition]] if edition in given else []
            if edition in LOADED_BEFORE:
                sources.append(self._loaded_before(slot_start(self._day, 0) - LOADED_BEFORE[edition]))
            if edition != WEEK_AHEAD and edition == self._due.margin_editions[-1]:
                sources.append(self._as_it_stands())
            if ((margin := _first_known(*sources)) != NO_FIGURE).any():
                found[edition] = margin
        return found

    def _loaded_before(self, moment: datetime) -> Ints:
        blocks = SeriesBlock.objects.filter(visible_at(self._as_of), kind=MARGINS.layout.name, date=self._day)
        last = blocks.filter(change__received_at__lt=moment).aggregate(last=Max("change__number"))["last"]
        if last is None:
            return unknown(blank=NO_FIGURE)
        stored = stored_blocks(MARGINS.layout, self._day, self._day, self._as_of, last)
        rows = rows_in_force(MARGINS, stored["", self._day])
        own = rows.take(rows.is_word("area", self._area) & rows.is_word("measure", RESERVE))
        return by_slot(own, "margin_percent")

    def _as_it_stands(self) -> Ints:
        """Until gate closure, the margin that is loaded or that the units give is a forecast."""
        if self._is_open.any():
            with suppress(LackingError):
                supply = self._calculator.supply(self._day)
                margin, _ = best_margin(self._calculator.inputs, self._rules, supply, RESERVE)
                return np.where(self._is_open, margin, NO_FIGURE)
        return unknown(blank=NO_FIGURE)

    def _priced(self, margin: Ints) -> Forecast:
        """The brake counts only once it is known to be on: days ahead, the spot prices are still to come."""
        rules, sen = self._rules, np.full_like(margin, MISSING)
        is_on_curve = rules.find(parameters.MARGINAL_PRICING) and rules.find(parameters.MARGIN_IS_RESERVE)
        if is_on_curve and self._area != Area.OKINAWA:
            with suppress(LackingError):
                sen = rules.curve().prices(margin)
                if rules.find(parameters.BRAKE_APPLIES):
                    brake = Brake(*rules.need(*parameters.BRAKE))
                    if sen.max() > brake.cap_sen and brake_state(self._calculator.inputs, rules, brake)[0]:
                        sen = np.minimum(sen, brake.cap_sen)
        return Forecast(margin, sen)


def open_slot_forecast(calculator: Calculator, area: str, day: date, now: datetime) -> Forecast:
    """For the price pages, whose own margin and scarcity price appear only at gate closure."""
    due = due_at(calculator.master, area, day, now)
    if due.closed == SLOTS or not due.margin_editions:
        return Forecast(unknown(blank=NO_FIGURE), unknown())
    return MarginForecasts(calculator, area, day, due).of_open_slots()
