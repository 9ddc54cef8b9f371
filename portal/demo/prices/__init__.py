"""Generated inputs for the price calculation, in eastern Japan and Okinawa.

They are made to give the prices that the demo's market publishes, except on one tight evening.
"""

from datetime import date, timedelta

import numpy as np
from django.db.models import Max

from portal.demo.frame import Demo
from portal.demo.prices.dispatch import add_dispatch
from portal.demo.prices.events import add_events, add_okinawa
from portal.demo.prices.exchange import add_old_month, add_spot
from portal.demo.prices.sheets import Sheets
from portal.demo.prices.units import TIGHT_DAY, add_units
from pricing.formats.margins import MARGIN_BLOCKS
from pricing.queries.calculator import SCARCITY, Calculator
from pricing.queries.checks import submitted_kw
from settlement.calc.money import SIDES
from settlement.formats.layouts import PRICES
from settlement.models import SeriesBlock
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import days_between

ORDER = 20
DAY = timedelta(days=1)


def fill(demo: Demo) -> None:
    sheets = Sheets()
    add_old_month(sheets)
    sheets.load(demo, demo.at(demo.month(-12)))
    keep_current(demo)
    _revise_tight_evening(demo)
    sheets = Sheets()
    add_events(sheets, demo.month(-1))
    add_okinawa(sheets, demo.month(-1))
    sheets.load(demo, demo.at(demo.month(0), 0))


def keep_current(demo: Demo) -> None:
    loaded = SeriesBlock.objects.filter(kind=MARGIN_BLOCKS.layout.name, change__number__isnull=False)
    last: date | None = loaded.filter(date__lte=demo.today + DAY).aggregate(last=Max("date"))["last"]
    days = days_between(max(last + DAY, demo.month(-1)) if last else demo.month(-1), demo.today + DAY)
    sheets, master = Sheets(), Master(latest_number())
    for day in days:
        rng, is_last_month = np.random.default_rng([6, day.toordinal()]), day < demo.month(0)
        prices = demo.market.day(day)["prices_final" if is_last_month else "prices_preliminary"].values
        assert prices is not None
        add_spot(sheets, day, prices[0], rng)
        add_dispatch(sheets, day, prices[0], rng)
        add_units(sheets, day, submitted_kw(master, demo.area, day), rng, has_incidents=is_last_month)
    if days:
        sheets.load(demo, demo.at(days[0] - DAY, 11))


def _revise_tight_evening(demo: Demo) -> None:
    """The preliminary prices are put right. The final ones will repeat the mistake, for a clerk to catch."""
    day, calculator, sheets = demo.month(-1).replace(day=TIGHT_DAY), Calculator(latest_number()), Sheets()
    scarcity = calculator.price(demo.area, day, part=SCARCITY).sen
    revised = np.maximum(calculator.inputs.published(demo.area, day, "preliminary"), scarcity)
    for side, sen in zip(SIDES, revised, strict=True):
        sheets.add(PRICES, (demo.area, day, side, "preliminary"), sen)
    sheets.load(demo, demo.at(day + 2 * DAY, 15), reason="Scarcity price added")
