"""Generated figures for the market page of the company's home area."""

from datetime import date

import numpy as np

from portal.demo.frame import Demo
from portal.demo.market.shapes import bell
from portal.demo.market.table import whole
from portal.demo.market_information import add_days
from pricing.formats.market import EDITIONS
from settlement.calc.arrays import Ints

ORDER = 28


def _totals(day: date) -> Ints:
    demand = (250_000 if day.weekday() < 5 else 220_000) + 70_000 * bell(10, 3) + 100_000 * bell(18, 2.5)
    return whole(np.stack((demand, 0.9 * demand, 3_000 + 110_000 * bell(12, 2.2))))


def keep_current(demo: Demo) -> None:
    add_days(demo, _totals, EDITIONS)


fill = keep_current
