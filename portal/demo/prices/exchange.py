"""Generated spot results, and a month of bid curves from the time of the old formula."""

from datetime import date

import numpy as np
from numpy.random import Generator

from portal.demo.market.shapes import Weather, drift
from portal.demo.market.table import whole
from portal.demo.prices.sheets import Sheets
from pricing.formats.bids import BID_CURVES, NATIONAL, SYSTEM_IMBALANCES
from pricing.formats.series import MARKET_PRICES
from settlement.calc.arrays import SLOTS, Ints
from settlement.formats.layouts import AVOIDABLE_COSTS, EXCHANGE_AREAS, SPOT_PRICES, SYSTEM
from settlement.vocabulary import days_between, month_end

OLD_MONTH = date(2022, 2, 1)
DAYS_WITH_CURVES = 3
CONTRACTED_KW = 34_000_000


def add_spot(sheets: Sheets, day: date, imbalance_sen: Ints, rng: Generator) -> Ints:
    """Calmer than the imbalance price, and a little cheaper in the west. Returns the system price.

    The avoidable costs come with it, as they do in JEPX's file.
    """
    east = 0.95 * np.convolve(np.pad(imbalance_sen, 1, mode="edge"), (0.25, 0.5, 0.25), mode="valid")
    west = east * np.minimum(1, 0.94 + 0.05 * drift(rng, 1)[0])
    for position, area in enumerate(EXCHANGE_AREAS):
        sheets.add(SPOT_PRICES, (day, area), whole(east if position < 3 else west))
        sheets.add(AVOIDABLE_COSTS, (day, area), whole(east if position < 3 else west) + 2)
    system = whole((east + west) / 2)
    sheets.add(SPOT_PRICES, (day, SYSTEM), system)
    return system


def add_old_month(sheets: Sheets) -> None:
    for day in days_between(OLD_MONTH, month_end(OLD_MONTH)):
        rng = np.random.default_rng([6, day.toordinal()])
        system = add_spot(sheets, day, Weather(day, rng).prices(18, rng), rng)
        if day.day > DAYS_WITH_CURVES:
            continue
        for figure, sen in (("weighted_average", system + 2), ("alpha_lower", 137), ("alpha_upper", 50_000)):
            sheets.add(MARKET_PRICES, (day, figure), np.broadcast_to(sen, SLOTS))
        preliminary = whole(500_000 * drift(rng, 1)[0])
        for slot in range(SLOTS):
            for status, kwh in (("preliminary", preliminary[slot]), ("final", preliminary[slot] - 300_000)):
                sheets.add(SYSTEM_IMBALANCES.layout, (day, slot + 1, status, int(kwh)))
            for step in range(-16, 25):
                sen_at = int(system[slot]) * (20 + step) // 20
                sell, buy = CONTRACTED_KW + int(8e6 * np.tanh(step / 20)), CONTRACTED_KW - 120_000 * step
                sheets.add(BID_CURVES.layout, (day, slot + 1, sen_at, sell, buy, NATIONAL))
