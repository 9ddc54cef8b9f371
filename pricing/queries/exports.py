"""Calculated prices as a file in the layout of imported prices."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from settlement.calc.arrays import Ints
from settlement.calc.money import SIDES
from settlement.formats.layouts import PRICES
from settlement.formats.records import SLOT_COLUMNS


def price_file(area: str, status: str, days: Mapping[date, Ints]) -> Iterator[Sequence[object]]:
    yield (*PRICES.names, *SLOT_COLUMNS)
    for day, sides in days.items():
        for side, row in zip(SIDES, sides.tolist(), strict=True):
            yield (area, day, side, status, *(Decimal(sen).scaleb(-2) for sen in row))
