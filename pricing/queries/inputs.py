"""The price calculation's inputs, as of one change number."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from pricing.calc.grid import AREA_COUNT, NO_FIGURE, unknown
from pricing.formats import bids, dispatch, margins, okinawa, series
from pricing.formats.columns import AREAS
from pricing.formats.tables import Rows, Table, concatenate, unpack_rows
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints
from settlement.calc.money import SIDES
from settlement.formats.layouts import PRICES, SPOT_PRICES
from settlement.formats.records import Layout
from settlement.formats.storage.blocks import unpack
from settlement.models import SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.series import KEY_SEPARATOR
from settlement.vocabulary import month_end

SERIES = (SPOT_PRICES, series.MARKET_PRICES, series.MARKET_VOLUMES)
LARGE_TABLES = (bids.BID_CURVES, dispatch.DISPATCH, dispatch.TRADES, margins.UNITS)
TABLES = (
    *LARGE_TABLES,
    bids.SPOT_SPLITS,
    bids.SYSTEM_IMBALANCES,
    dispatch.AREA_SPLITS,
    dispatch.GRID_EVENTS,
    margins.MARGINS,
    margins.MARGIN_BLOCKS,
    margins.RESERVE_FORECASTS,
    okinawa.OKINAWA_RESERVES,
)
Stored = dict[tuple[str, date], list[bytes]]


def stored_blocks(layout: Layout, first: date, last: date, as_of: int, up_to: int | None = None) -> Stored:
    """Returns blocks by shelf and day, oldest first. `up_to` leaves out the changes after that one."""
    blocks = SeriesBlock.objects.filter(visible_at(as_of), kind=layout.name, date__range=(first, last))
    if up_to is not None:
        blocks = blocks.filter(change__number__lte=up_to)
    found: Stored = defaultdict(list)
    for shelf, day, block in blocks.order_by("change__number", "pk").values_list("shelf", "date", "block"):
        found[shelf, day].append(bytes(block))
    return found


def rows_in_force(table: Table, oldest_first: list[bytes]) -> Rows:
    """Of each part, the rows of the latest block that has it."""
    pieces: list[Rows] = []
    seen = np.zeros(0, dtype=np.int64)
    for block in reversed(oldest_first):
        rows = unpack_rows(table, block)
        parts = rows.parts()
        pieces.append(rows.take(~np.isin(parts, seen)) if pieces else rows)
        if len(oldest_first) > 1:
            seen = np.union1d(seen, np.flatnonzero(np.bincount(parts)))
    return concatenate(table, pieces[::-1])


def series_in_force(oldest_first: Iterable[bytes]) -> dict[str, Ints]:
    return {key: row for block in map(unpack, oldest_first) for key, row in zip(*block, strict=True)}


def price_rows(in_force: dict[str, Ints], status: str) -> Ints:
    """Shaped (2, 48): shortage, then surplus."""
    return np.stack([in_force.get(f"{side}{KEY_SEPARATOR}{status}", unknown()) for side in SIDES])


class Inputs:
    """Small inputs are read a month at a time and large ones a day at a time. Recent ones are kept."""

    def __init__(self, as_of: int) -> None:
        self.as_of = as_of
        self._stored = lru_cache(maxsize=32)(stored_blocks)
        self._series = lru_cache(maxsize=512)(self._read_series)
        self._small = lru_cache(maxsize=len(TABLES))(self._read_rows)
        self._large = lru_cache(maxsize=len(LARGE_TABLES) + 1)(self._read_rows)  # Units of two days.
        self._events = lru_cache(maxsize=512)(self._read_events)

    def _month(self, layout: Layout, day: date) -> Stored:
        return self._stored(layout, day.replace(day=1), month_end(day), self.as_of)

    def _read_series(self, layout: Layout, shelf: str, day: date) -> dict[str, Ints]:
        return series_in_force(self._month(layout, day).get((shelf, day), ()))

    def _read_rows(self, table: Table, day: date) -> Rows:
        if table in LARGE_TABLES:
            return rows_in_force(table, stored_blocks(table.layout, day, day, self.as_of)["", day])
        return rows_in_force(table, self._month(table.layout, day).get(("", day), []))

    def rows(self, table: Table, day: date) -> Rows:
        return (self._large if table in LARGE_TABLES else self._small)(table, day)

    def series(self, layout: Layout, key: str, day: date) -> Ints:
        return self._series(layout, "", day).get(key, unknown())

    def spot(self, area: str, days: Iterable[date]) -> Ints:
        return np.array([self.series(SPOT_PRICES, area, day) for day in days]).reshape(-1, SLOTS)

    def published(self, area: str, day: date, status: str) -> Ints:
        return price_rows(self._series(PRICES, area, day), status)

    def published_margin(self, area: str, day: date, measure: str) -> Ints:
        rows = self.rows(margins.MARGINS, day)
        wanted = (rows["area"] == AREAS.index(area)) & (rows["measure"] == margins.MEASURES.index(measure))
        return by_slot(rows.take(wanted), "margin_percent")

    def _read_events(self, day: date) -> Flags:
        rows = self._read_rows(dispatch.GRID_EVENTS, day)
        during = np.zeros((len(dispatch.EVENTS), AREA_COUNT, SLOTS), dtype=np.bool_)
        periods = (rows[name] for name in ("event", "area", "first_slot", "last_slot"))
        for event, area, first, last in zip(*periods, strict=True):
            during[event, area, first - 1 : last] = True
        return during

    def event(self, area: str, day: date, event: str) -> Flags:
        during: Flags = self._events(day)[dispatch.EVENTS.index(event), AREAS.index(area)].copy()
        return during

    def suspended(self, day: date) -> Flags:
        """Where trading or delivery is suspended, shaped (areas, 48)."""
        untraded, undelivered = (
            self._events(day)[dispatch.EVENTS.index(one)] for one in dispatch.SUSPENSIONS
        )
        either: Flags = untraded | undelivered
        return either

    def untraded(self, area: str, days: Sequence[date]) -> Flags:
        """The slots that have no area price because the market was suspended, shaped (days, 48)."""
        during = np.array([self.event(area, day, "market_suspended") for day in days], dtype=np.bool_)
        flags: Flags = during.reshape(-1, SLOTS) & (self.spot(area, days) == MISSING)
        return flags


def by_slot(rows: Rows, column: str) -> Ints:
    values = unknown(blank=NO_FIGURE)
    values[rows["slot"] - 1] = rows[column]
    return values
