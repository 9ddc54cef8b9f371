"""The readings, prices and rates that a run lacks. None of them is ever taken as zero."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import groupby

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.calc.market import VOLTAGES, Market
from settlement.calc.money import SIDES
from settlement.problems import Problem
from settlement.vocabulary import fiscal_year

NO_READING = gettext_noop("No reading for %(subject)s on %(days)s.")
NO_PRICE = {
    "shortage": gettext_noop("No shortage price on %(days)s."),
    "surplus": gettext_noop("No surplus price on %(days)s."),
}
NO_FIT_PRICE = (
    gettext_noop(
        "No spot price for the FIT 特例① groups on %(days)s. Import JEPX's spot results for the fiscal year: "
        "spot_summary_%(subject)s.csv, or spot_%(subject)s.csv in the older layout."
    ),
    gettext_noop(
        "No avoidable cost for the FIT 特例① groups on %(days)s. Import JEPX's file for the fiscal year: "
        "fit_fip_%(subject)s.csv, or spot_%(subject)s.csv in the older layout."
    ),
)
BLANK_SPOT_PRICE = gettext_noop(
    "The spot prices for %(days)s have none for this area's FIT 特例① groups. JEPX's "
    "spot_summary_%(subject)s.csv leaves it blank while an area's market is suspended. "
    "Import the price that applies, using the template for spot prices."
)
NO_LOSS_RATE = {
    "low": gettext_noop("No loss rate for voltage low on %(days)s."),
    "high": gettext_noop("No loss rate for voltage high on %(days)s."),
    "extra_high": gettext_noop("No loss rate for voltage extra_high on %(days)s."),
}
# Jobs that stopped under earlier versions have these stored.
RETIRED = (
    gettext_noop("No %(subject)s price on %(days)s."),
    gettext_noop("No loss rate for voltage %(subject)s on %(days)s."),
)
NO_PARAMETER = gettext_noop("No value of the parameter %(subject)s on %(days)s.")


def slot_runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return [(run[0], run[-1]) for run in runs]


def slot_ranges(slots: Iterable[int]) -> str:
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in slot_runs(slots))


class Gaps:
    def __init__(self) -> None:
        self._days: dict[tuple[str, str], dict[date, str]] = defaultdict(dict)

    def __bool__(self) -> bool:
        return bool(self._days)

    def clear(self) -> None:
        self._days.clear()

    def add(self, message: str, subject: str, day: date, slots: str = "") -> None:
        self._days[message, subject][day] = slots

    def _add_missing(self, message: str, subjects: Iterable[str], day: date, values: Ints) -> None:
        if values.min(initial=0) > MISSING:
            return
        missing = values == MISSING
        for subject, row, count in zip(subjects, missing, missing.sum(axis=1).tolist(), strict=True):
            if count:
                slots = "" if count == SLOTS else slot_ranges((np.flatnonzero(row) + 1).tolist())
                self.add(message, subject, day, slots)

    def check_readings(self, market: Market, day: date, wh: Ints) -> None:
        self._add_missing(NO_READING, market.point_rows, day, wh)
        for voltage in np.flatnonzero(np.bincount(market.supply_voltage)).tolist():
            if market.loss_rates[voltage] == MISSING:
                self.add(NO_LOSS_RATE[VOLTAGES[voltage]], "", day)

    def check_prices(self, day: date, sen: Ints) -> None:
        for side, row in zip(SIDES, sen, strict=True):
            self._add_missing(NO_PRICE[side], [""], day, row[np.newaxis])

    def check_fit_prices(self, day: date, sen: Ints, *, is_spot_left_blank: bool = False) -> None:
        messages = (BLANK_SPOT_PRICE, NO_FIT_PRICE[1]) if is_spot_left_blank else NO_FIT_PRICE
        for message, row in zip(messages, sen, strict=True):
            self._add_missing(message, [str(fiscal_year(day))], day, row[np.newaxis])

    def problems(self) -> list[Problem]:
        """Returns a problem for each point or price, with its days.

        Part of a day has its slots in brackets.
        """
        problems = []
        for (message, subject), days in sorted(self._days.items(), key=lambda item: item[0][0] == NO_READING):
            whole = slot_runs(day.toordinal() for day, slots in days.items() if not slots)
            parts = [" – ".join(str(date.fromordinal(n)) for n in dict.fromkeys(run)) for run in whole]
            parts += [f"{day} [{slots}]" for day, slots in days.items() if slots]
            problems.append(Problem.of(message, subject=subject, days=", ".join(sorted(parts))))
        return problems
