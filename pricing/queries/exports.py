"""Prices as rows for CSV files. A price that does not exist is an empty cell."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from pricing.formats.figures import or_none
from pricing.queries.days import PriceDay
from pricing.queries.revisions import Revision
from pricing.queries.summaries import side_series
from settlement.calc.arrays import Ints
from settlement.calc.money import SIDES
from settlement.formats.layouts import PRICES
from settlement.formats.records import SLOT_COLUMNS

File = Iterator[Sequence[object]]


def yen(sen: Iterable[int | None]) -> list[Decimal | None]:
    return [None if price is None else Decimal(price).scaleb(-2) for price in sen]


def price_file(area: str, status: str, days: Mapping[date, Ints]) -> File:
    """In the layout of imported prices."""
    yield (*PRICES.names, *SLOT_COLUMNS)
    for day, sides in days.items():
        for side, row in zip(SIDES, sides, strict=True):
            yield (area, day, side, status, *yen(or_none(row)))


def month_file(area: str, days: Sequence[PriceDay]) -> File:
    yield ("area", "date", "slot", "side", "preliminary", "final", "calculated")
    for day in days:
        for position, side in enumerate(SIDES):
            for slot, prices in enumerate(side_series([day], position).T, start=1):
                yield (area, day.date, slot, side, *yen(or_none(prices)))


def revision_file(revisions: Iterable[Revision]) -> File:
    yield (
        "change",
        "date",
        "slot",
        "status",
        *(f"{side}_{when}" for when in ("before", "after") for side in SIDES),
    )
    for revision in revisions:
        for day, slot, status, before, after in revision.revised:
            yield (revision.change.number, day, slot, status, *yen(before + after))
