"""Generated inputs for the months that the demo bills, so that other parameters can be tried on them."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

from portal.demo.frame import Demo
from portal.demo.prices.dispatch import add_dispatch
from portal.demo.prices.exchange import add_spot
from portal.demo.prices.sheets import Sheets
from portal.demo.prices.units import TIGHT_DAY
from pricing.formats.margins import MARGINS, RESERVE
from pricing.formats.series import MARKET_PRICES
from pricing.queries.calculator import Calculator
from settlement.calc.arrays import SLOTS, Ints
from settlement.queries.changes import latest_number

Prices = Mapping[date, Ints]  # Each day's are shaped (2, 48).
EVENING, TIGHT_MARGINS = slice(35, 39), (780, 710, 730, 790)
CALM_DAYS = 7  # So many days of spot prices show that the brake is off.


def with_tight_evening(demo: Demo, marginal: Prices) -> Prices:
    """Loads a month's margins, and the orders of its tightest day. Returns the whole prices."""
    sheets, calculator, prices = Sheets(), Calculator(latest_number()), {}
    for day, sen in marginal.items():
        rng = np.random.default_rng([6, day.toordinal()])
        if 0 <= TIGHT_DAY - day.day <= CALM_DAYS:
            add_spot(sheets, day, sen[0], rng)
        margins = np.full(SLOTS, 1100) + 1200 * sen[0].min() // sen[0]
        if day.day == TIGHT_DAY:
            add_dispatch(sheets, day, sen[0], rng)
            margins[EVENING] = TIGHT_MARGINS
        for slot, margin in enumerate(margins.tolist(), start=1):
            sheets.add(MARGINS.layout, (day, slot, demo.area, RESERVE, margin))
        prices[day] = np.maximum(sen, calculator.rules(demo.area, day).curve().prices(margins))
    sheets.load(demo, demo.at(max(marginal) + timedelta(days=1)))
    return prices


def by_the_formula(demo: Demo, products: Mapping[str, Prices]) -> dict[str, Prices]:
    """Loads a month's W × α for each status, with spot prices. Returns what the formula makes of them."""
    sheets = Sheets()
    for status, days in products.items():
        for day, sen in days.items():
            sheets.add(MARKET_PRICES, (day, f"alpha_{status}"), sen[0])
    for day, sen in products["preliminary"].items():
        add_spot(sheets, day, sen[0], np.random.default_rng([6, day.toordinal()]))
    sheets.load(demo, demo.at(max(products["final"]) + timedelta(days=1)))
    calculator = Calculator(latest_number())
    return {
        status: {day: calculator.price(demo.area, day, status).sen for day in days}
        for status, days in products.items()
    }
