"""Generated events in last month, and three days in Okinawa: the ordinance's rarer rules."""

from datetime import date
from decimal import Decimal

import numpy as np

from portal.demo.market.shapes import bell
from portal.demo.market.table import whole
from portal.demo.prices.sheets import Sheets
from portal.demo.prices.units import TIGHT_DAY
from pricing.formats.dispatch import DISPATCH, GRID_EVENTS
from pricing.formats.okinawa import OKINAWA_RESERVES
from pricing.parameters import OKINAWA_CURVE
from settlement.formats.layouts import PARAMETERS

# The day of the month, the area, the event, and its first and last slot.
CURTAILMENTS = ((8, "tohoku", "curtailment", 21, 28), (9, "tohoku", "other_curtailment", 21, 28))
EVENTS = (
    *CURTAILMENTS,
    (TIGHT_DAY, "hokkaido", "usage_restriction", 19, 40),
    (TIGHT_DAY, "hokkaido", "rolling_blackout", 29, 32),
    (25, "hokkaido", "delivery_suspended", 7, 48),
    (26, "hokkaido", "market_suspended", 1, 48),
    (27, "hokkaido", "market_suspended", 1, 48),
)
CURVE_MW = (250, 180, 90)
MADE_UP = "デモ用の架空の値"


def add_events(sheets: Sheets, month: date) -> None:
    for day, *period in EVENTS:
        sheets.add(GRID_EVENTS.layout, (month.replace(day=day), *period))


def add_okinawa(sheets: Sheets, month: date) -> None:
    for definition, mw in zip(OKINAWA_CURVE, CURVE_MW, strict=True):
        sheets.add(PARAMETERS, (definition.name, "okinawa", Decimal(mw), month, MADE_UP))
    for number in range(TIGHT_DAY - 1, TIGHT_DAY + 2):
        day = month.replace(day=number)
        rng = np.random.default_rng([7, day.toordinal()])
        spare_kw = whole(450_000 - (310_000 if number == TIGHT_DAY else 150_000) * bell(18, 2))
        for slot, kw in enumerate(spare_kw.tolist(), start=1):
            sheets.add(OKINAWA_RESERVES.layout, (day, slot, "reserve", kw))
            for unit, (direction, sen) in enumerate(
                (("up", 1900), ("up", 2300), ("up", 2800), ("down", 1400))
            ):
                order = f"OKI-G{unit + 1}", direction, sen, 1000 * int(rng.integers(3, 16)), 5000, "regular"
                sheets.add(DISPATCH.layout, (day, slot, 1, "okinawa", *order))
