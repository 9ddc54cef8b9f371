"""From two months ago on: a plant that balances the grid every evening, and a factory with two suppliers."""

from datetime import date, timedelta

import numpy as np
from django.db.models import Max

from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from settlement.calc.arrays import SLOTS
from settlement.formats.layouts import BALANCING_SLOTS, SPLIT_SUPPLY
from settlement.models import SeriesBlock
from settlement.vocabulary import Voltage, days_between

ORDER = 24
DAY = timedelta(days=1)
EVENING = slice(34, 40)
BASE_KWH = 60


def fill(demo: Demo) -> None:
    _load_from(demo, demo.month(-2))


def keep_current(demo: Demo) -> None:
    last: date | None = SeriesBlock.objects.filter(kind=SPLIT_SUPPLY.name).aggregate(last=Max("date"))["last"]
    if last and last <= demo.today:
        _load_from(demo, max(last + DAY, demo.month(-1)))


def _load_from(demo: Demo, first: date) -> None:
    """The demo's supplier gives the base supply to a customer of its member retailer."""
    master, days = demo.market.master(), list(map(str, days_between(first, demo.today + DAY)))
    points = master["supply_points"].rows
    group, base, member = master["groups"].rows[0][0], points[0][3], demo.market.member_retailer
    point = next(row[0] for row in points if (row[2], row[4]) == (Voltage.EXTRA_HIGH, member))
    flags = np.zeros((len(days), SLOTS), dtype=np.int64)
    flags[:, EVENING] = 1
    tables = {
        BALANCING_SLOTS: ([(group, day, "balancing") for day in days], flags),
        SPLIT_SUPPLY: ([(point, day, base) for day in days], np.full_like(flags, BASE_KWH)),
    }
    import_tables(
        ((layout.name, Table(layout.names, list(rows), values)) for layout, (rows, values) in tables.items()),
        now=demo.at(first - DAY),
        actor=demo.actor(),
    )
