"""Columns and cell readers that the price inputs share. Figures are read straight into integers."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial

from django.utils.translation import gettext_noop

from pricing.calc.margins import WHOLE_MARGIN
from settlement.calc.arrays import SLOTS
from settlement.formats import cells
from settlement.formats.layouts import MAX_PRICE_SEN
from settlement.formats.records import Column
from settlement.vocabulary import JAPAN, Area

AREAS: tuple[str, ...] = tuple(Area.values)
MAX_KW = 10**9
FINEST_PERCENT = 18  # Decimals, as a spreadsheet may write a computed margin.

slot_number = cells.whole_number(low=1, high=SLOTS)
sen: Callable[[str], int] = partial(cells.scaled, decimals=2, low=0, high=MAX_PRICE_SEN)
kw_from_mw: Callable[[str], int] = partial(cells.scaled, decimals=3, low=0, high=MAX_KW)
SLOT = Column("slot", slot_number, key=True)


def percent(cell: str) -> int:
    """In hundredths, rounded half up."""
    whole: int = 10**FINEST_PERCENT
    try:
        fine = cells.scaled(cell, decimals=FINEST_PERCENT, low=-100 * whole, high=WHOLE_MARGIN * whole)
    except cells.BadCell as bad:
        raise cells.BadCell(gettext_noop("A margin is a number from -100 to 10,000, in percent.")) from bad
    return (200 * fine + whole) // (2 * whole)


def block_of(areas: Iterable[str]) -> int:
    return sum(1 << AREAS.index(area) for area in set(areas))


def areas_in(block: int) -> list[str]:
    return [area for position, area in enumerate(AREAS) if block >> position & 1]


def block(cell: str) -> int:
    return block_of(map(cells.choice(AREAS), cell.split()))


def moment(cell: str) -> int:
    """In milliseconds since 1970. Without an offset it is Japan time."""
    try:
        if re.match(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:", cell):
            found = datetime.fromisoformat(cell)
            return round((found if found.tzinfo else found.replace(tzinfo=JAPAN)).timestamp() * 1000)
    except ValueError:
        pass
    raise cells.BadCell(gettext_noop("This is not a time. Write it as YYYY-MM-DD HH:MM:SS."))
