"""Other ways of grossing a demand contract's load up for losses."""

from collections.abc import Callable, Iterator
from datetime import date
from fractions import Fraction
from functools import cache, partial
from itertools import repeat

import numpy as np
from django.utils.translation import gettext

from billing.calc.bill_search import UNIT
from billing.formats.bill_checks import Cause, Fit, plain
from billing.queries.bill_checks.ways import Way, Ways
from settlement.calc.arrays import Ints, divide_half_up, ints
from settlement.calc.losses import WHOLE
from settlement.calc.market import DEMAND, VOLTAGES
from settlement.formats.reports.statements import StatementDay
from settlement.models import LossRate
from settlement.queries.diagnosis import Table, resettled, table_of
from settlement.vocabulary import Voltage

Rates = tuple[int, ...]  # For each of VOLTAGES, in thousandths of a percent.
GrossUp = Callable[[Ints, date], Ints]  # From a day's Wh by voltage to its kWh.
HIGHEST_RATE = 20_000
STEPS = (100, 10)  # A rate is looked for to 0.1 %, and then to 0.01 %.


def _grossed_up(wh: Ints, rates: Rates) -> Ints:
    """Returns each class's load in Wh."""
    gross: Ints = wh * WHOLE // (WHOLE - ints(rates))[:, np.newaxis]
    return gross


def _by_class(wh: Ints, rates: Rates, added_wh: int = 500) -> Ints:
    kwh: Ints = ((_grossed_up(wh, rates) + added_wh) // 1000).sum(axis=0)
    return kwh


class LossWays:
    def __init__(self, ways: Ways) -> None:
        self._ways, self._days = ways, [day.date for day in ways.statement.days]
        self._wh = cache(ways.diagnosis.inputs.metered_by_voltage)
        self._loaded = list(LossRate.as_of(ways.basis.newest.as_of).order_by("valid_from"))
        self._own = cache(partial(self._rates_on, ways.basis.area))

    def _rates_on(self, area: str, day: date) -> Rates:
        rates = {
            r.voltage: int(r.percent * 1000) for r in self._loaded if r.area == area and r.valid_from <= day
        }
        return tuple(rates.get(voltage, 0) for voltage in VOLTAGES)

    def _way(self, cause: Cause, detail: str, gross_up: GrossUp, fit: Fit = Fit.EXACT) -> Way:
        def table(day: StatementDay, group: str) -> Table:
            (figures,), wh = day.groups, self._wh(day.date)
            actual = figures.actual + gross_up(wh, day.date) - _by_class(wh, self._own(day.date))
            return table_of(day.of([resettled(figures._replace(actual=actual), DEMAND, {})]), group)

        return Way(cause, detail, cache(table), fit)

    def ways(self, more_load: int) -> Iterator[Way]:
        """`more_load` is how much more the bill's totals imply, in thousandths of a kWh."""
        own, rounded = self._own, gettext("Load is rounded another way when losses are added")
        yield self._way(Cause.ROUNDING, rounded, lambda wh, day: _by_class(wh, own(day), 0))
        yield self._way(Cause.ROUNDING, rounded, lambda wh, day: _by_class(wh, own(day), 999))
        yield self._way(
            Cause.ROUNDING, rounded, lambda wh, day: (_grossed_up(wh, own(day)).sum(axis=0) + 500) // 1000
        )
        yield self._way(
            Cause.LOSS_RATE,
            gettext("Readings are multiplied by 1 plus the rate, and not divided by 1 less the rate"),
            lambda wh, day: divide_half_up(wh * (WHOLE + ints(own(day)))[:, np.newaxis], WHOLE * 1000).sum(
                axis=0
            ),
        )
        loads = np.sum([self._wh(day).sum(axis=1) for day in self._days], axis=0).tolist()
        used = [at for at, wh in enumerate(loads) if wh]
        loaded = (self._rates_on(rate.area, rate.valid_from) for rate in self._loaded[::-1])
        seen = {
            tuple(own(day)[at] for at in used) for day in self._days[-1:] if own(day) == own(self._days[0])
        }
        solved = self._solved(loads, used, more_load)
        for rates, fit in (*zip(loaded, repeat(Fit.EXACT)), *zip(solved, repeat(Fit.FITTED))):
            if (key := tuple(rates[at] for at in used)) not in seen:
                seen.add(key)
                detail = ", ".join(f"{Voltage(VOLTAGES[at]).label} {plain(rates[at])}%" for at in used)
                yield self._way(Cause.LOSS_RATE, detail, partial(_at_rates, rates), fit)

    def _solved(self, loads: list[int], used: list[int], more_load: int) -> Iterator[Rates]:
        """Yields the rates that would give the bill's load: another for one class, or one for all."""
        own = self._own(self._days[-1])
        for step in STEPS:
            for classes in (*([at] for at in used), used):
                gross = sum(Fraction(loads[at] * WHOLE, WHOLE - own[at]) for at in classes)
                if (gross := gross + Fraction(more_load * 1000, UNIT)) > 0:
                    rate = round(WHOLE * (1 - sum(loads[at] for at in classes) / gross) / step) * step
                    if 0 <= rate <= HIGHEST_RATE:
                        yield tuple(rate if at in classes else old for at, old in enumerate(own))


def _at_rates(rates: Rates, wh: Ints, _day: date) -> Ints:
    return _by_class(wh, rates)
