"""One slot's dispatch orders and intraday trades, listed for a reader."""

from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from pricing.calc import island, merit_order
from pricing.calc.grid import holds
from pricing.calc.overrides import Trade
from pricing.formats.columns import AREAS, areas_in, block_of
from pricing.formats.dispatch import PRICE_SETTERS, TRADES
from pricing.queries.inputs import Inputs
from pricing.queries.marginal import Dispatch, orders_of
from settlement.formats.layouts import EXCHANGE_AREAS
from settlement.vocabulary import JAPAN


class Order(NamedTuple):
    slice: int  # Counted from 1.
    area: str
    unit: str  # For the clerks of the unit's area alone.
    is_down: bool
    sen: int
    kwh: int
    cancelled_kwh: int
    sets_price: bool
    counted_kwh: int | None = None  # In Okinawa, how much of it is in the mean.

    @property
    def left_kwh(self) -> int:
        return self.kwh - self.cancelled_kwh


class Slice(NamedTuple):
    number: int
    block: list[str]
    left_kwh: int
    sen: int | None


class MeritOrder(NamedTuple):
    orders: list[Order]  # Dearest first.
    slices: list[Slice]
    order_pattern: str
    split_pattern: str
    unpriced_kwh: int  # Emergency self-generation and overpower, up less down.
    window_kwh: int | None = None  # In Okinawa, the volume that is averaged.
    suspended: tuple[str, ...] = ()  # Areas that were taken out of the block.

    @property
    def cancelled_kwh(self) -> int:
        """In each direction."""
        return sum(order.cancelled_kwh for order in self.orders if order.is_down)


class ShownTrade(NamedTuple):
    number: int
    traded_at: datetime
    sen: int
    seller: str
    buyer: str


def merit_order_of(dispatch: Dispatch, area: int, slot: int, *, window_kwh: int | None = None) -> MeritOrder:
    """`window_kwh` is for Okinawa, whose orders are listed as one slice."""
    blocks = dispatch.blocks[slot, :, area]
    rows = dispatch.rows.take((dispatch.rows["slot"] == slot + 1) & (dispatch.rows["ordered_kwh"] > 0))
    rows = rows.take(holds(blocks[rows["slice"] - 1], rows["area"]))
    sets_price = rows.is_word("resource", *PRICE_SETTERS)
    unpriced = orders_of(rows.take(~sets_price))
    rows = rows.take(sets_price)
    rows = rows.take(np.lexsort((rows["slice"], -rows["yen_per_kwh"], rows["direction"])))

    orders, in_use = orders_of(rows), blocks[blocks > 0].tolist()
    counted: list[int | None] = [None] * len(rows)
    if window_kwh:
        orders, in_use = orders._replace(slice=np.zeros_like(orders.slice)), in_use[:1]
        counted = island.counted_kwh(orders, window_kwh=window_kwh).tolist()
    cancelled = merit_order.cancelled_kwh(orders)
    prices = {price.slice: price for price in merit_order.slice_prices(orders, cancelled)}
    marginal = [] if window_kwh else merit_order.price_setters(orders, cancelled)
    figures = (column.tolist() for column in (*orders[1:], cancelled))
    columns = zip(*figures, rows.text("unit"), counted, strict=True)
    return MeritOrder(
        orders=[
            Order(
                number + 1,
                AREAS[own],
                unit,
                bool(down),
                sen,
                kwh,
                gone,
                row in marginal or bool(share),
                share,
            )
            for row, (number, own, down, sen, kwh, gone, unit, share) in enumerate(columns)
        ],
        slices=[
            Slice(number + 1, areas_in(block), *(prices[number][1:3] if number in prices else (0, None)))
            for number, block in enumerate(in_use)
        ],
        order_pattern=merit_order.order_pattern(orders, len(in_use)),
        split_pattern=merit_order.split_pattern(in_use, block_of(EXCHANGE_AREAS)),
        unpriced_kwh=int((unpriced.kwh * (1 - 2 * unpriced.down)).sum()),
        window_kwh=window_kwh,
        suspended=tuple(areas_in(int(np.bitwise_or.reduce(dispatch.as_split[slot, :, area] ^ blocks)))),
    )


def shown_trades(inputs: Inputs, day: date, trades: list[Trade]) -> list[ShownTrade]:
    names = inputs.rows(TRADES, day).labels
    return [
        ShownTrade(
            t.number,
            datetime.fromtimestamp(t.traded_at // 1000, JAPAN),
            t.sen,
            names[t.seller],
            names[t.buyer],
        )
        for t in trades
    ]
