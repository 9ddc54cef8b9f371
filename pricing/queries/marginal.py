"""The marginal price from April 2022 and its overrides, with their workings."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from django.utils.translation import gettext_noop

from pricing import parameters
from pricing.calc import island, marginal, overrides
from pricing.calc.grid import AREA_COUNT, MAX_SLICES, NO_FIGURE, joined_throughout, members, unknown, without
from pricing.calc.marginal import Orders
from pricing.calc.overrides import Trade
from pricing.formats.columns import AREAS, block_of
from pricing.formats.dispatch import AREA_SPLITS, DISPATCH, PRICE_SETTERS, TRADES
from pricing.formats.tables import Rows
from pricing.queries.gaps import Gap, gaps_in
from pricing.queries.inputs import Inputs
from pricing.queries.rules import Rules
from settlement.calc.arrays import ABSENT, MISSING, SLOTS, Flags, Ints, prefer
from settlement.formats.layouts import SPOT_PRICES, SYSTEM
from settlement.vocabulary import Area

NO_SPLITS = gettext_noop("The area splits (area_splits) do not give this area's block: %(when)s.")
NO_ORDERS = gettext_noop("No dispatch orders (dispatch) are loaded for %(name)s: %(when)s.")
STRAY_SLICE = gettext_noop(
    "The dispatch orders of %(name)s are in slices that the area splits lack: %(when)s."
)
NO_TRADES = gettext_noop("The wholesale price needs the intraday trades (intraday_trades): %(when)s.")
NO_SPOT = gettext_noop("The wholesale price needs the spot price of %(name)s: %(when)s.")
NO_SYSTEM_PRICE = gettext_noop(
    "Without an unused offer in each direction, Okinawa's price needs the system price: %(when)s."
)
ISLAND = AREAS.index(Area.OKINAWA)


def orders_of(rows: Rows, volume: str = "ordered_kwh") -> Orders:
    sen = np.maximum(rows["yen_per_kwh"], 0)
    return Orders(rows["slot"] - 1, rows["slice"] - 1, rows["area"], rows["direction"], sen, rows[volume])


class Dispatch:
    """A day's balancing in the whole country. Figures are shaped (areas, 48)."""

    def __init__(self, inputs: Inputs, day: date, *, keeps_suspended: bool = False) -> None:
        self._inputs, self._day = inputs, day
        self.rows = rows = inputs.rows(DISPATCH, day)
        splits = inputs.rows(AREA_SPLITS, day)
        self.blocks = np.zeros((SLOTS, MAX_SLICES, AREA_COUNT), dtype=np.int64)
        row, area = np.nonzero(members(splits["block"]))
        self.blocks[splits["slot"][row] - 1, splits["slice"][row] - 1, area] = splits["block"][row]
        self.last_slice = np.zeros((SLOTS, AREA_COUNT), dtype=np.int64)  # 0 where an area sent nothing.
        np.maximum.at(
            self.last_slice.reshape(-1), (rows["slot"] - 1) * AREA_COUNT + rows["area"], rows["slice"]
        )
        self.slices: Ints = self.blocks.any(axis=2).sum(axis=1)
        # Okinawa has no interconnection, whatever the splits say.
        alone = block_of([Area.OKINAWA])
        self.blocks &= ~alone
        self.blocks[:, :, ISLAND] = alone * (np.arange(MAX_SLICES) < self.slices_of(ISLAND)[:, np.newaxis])
        self.as_split = self.blocks  # With the suspended areas, which then leave the others' blocks.
        if not keeps_suspended and (suspended := inputs.suspended(day)).any():
            self.blocks = without(self.blocks, suspended.T[:, np.newaxis])

        sets_price = rows.is_word("resource", *PRICE_SETTERS)
        self._setters = rows if sets_price.all() else rows.take(sets_price)
        self.from_orders = marginal.marginal_prices(orders_of(self._setters), self.blocks)
        self.net_kwh = marginal.net_volumes(orders_of(rows), self.blocks)

    def slices_of(self, area: int) -> Ints:
        alone: Ints = self.last_slice[:, ISLAND].clip(1)
        return alone if area == ISLAND else self.slices

    @cached_property
    def nearest_offers(self) -> Ints:
        return marginal.nearest_offers(orders_of(self._setters, "unused_kwh"), self.blocks)

    @cached_property
    def cheapest_down(self) -> Ints:
        return marginal.cheapest_down(orders_of(self._setters), self.blocks)

    def island_prices(self, window_kwh: int) -> Ints:
        own = self._setters.take(self._setters["area"] == ISLAND)
        return island.marginal_prices(orders_of(own), window_kwh=window_kwh)

    @cached_property
    def _trades(self) -> dict[int, Ints]:
        rows = self._inputs.rows(TRADES, self._day)
        rows = rows.take(np.lexsort((-rows["trade"], -rows["traded_at"])))
        return {slot - 1: rows.columns[1:, own].T for slot, own in rows.by_part().items()}

    def counted_trades(self, slot: int, block: int, wanted: int) -> list[Trade] | None:
        """None if the slot's trades are not loaded."""
        if slot not in self._trades:
            return None
        trades = (Trade(*row.tolist()) for row in self._trades[slot] if row[0] != ABSENT)
        return overrides.counted_trades(trades, block=block, wanted=wanted)

    def completeness(self, area: int) -> tuple[Flags, list[Gap]]:
        """The slots in which the area's block is known in every slice, and all its areas have reported."""
        blocks, slices = self.blocks[:, :, area], self.slices_of(area)
        complete = (slices > 0) & (np.count_nonzero(blocks, axis=1) == slices)
        gaps = gaps_in(~complete, NO_SPLITS, self._day)
        drawn_on = members(np.bitwise_or.reduce(blocks, axis=1) | 1 << area)
        stray = (self.last_slice > slices[:, np.newaxis]) & complete[:, np.newaxis]
        for message, wrong in (
            (NO_ORDERS, drawn_on & (self.last_slice == 0)),
            (STRAY_SLICE, drawn_on & stray),
        ):
            complete &= ~wrong.any(axis=1)
            for other in np.flatnonzero(wrong.any(axis=0)):
                gaps += gaps_in(wrong[:, other], message, self._day, AREAS[other])
        return complete, gaps


@dataclass(frozen=True, eq=False)
class MarginalDay:
    net_kwh: Ints
    balancing: Ints  # Before the overrides.
    wholesale: Ints  # In Okinawa, the system price where it stands in for the offers.
    is_zeroed: Flags
    price: Ints
    gaps: list[Gap]


def marginal_day(inputs: Inputs, rules: Rules, dispatch: Dispatch) -> MarginalDay:
    area, day = AREAS.index(rules.area), rules.day
    complete, gaps = dispatch.completeness(area)
    net_kwh, balancing = dispatch.net_kwh[area], dispatch.from_orders[area]
    overrides_on = area != ISLAND and bool(rules.find(parameters.WHOLESALE_OVERRIDE))
    if area == ISLAND and complete.any():
        balancing = dispatch.island_prices(rules.one(parameters.OKINAWA_WINDOW))
    if (complete & (balancing == MISSING)).any():
        balancing = prefer(balancing, marginal.between_offers(dispatch.nearest_offers[:, area]))
    zeroed = overrides.is_zeroed(curtailed=inputs.event(rules.area, day, "curtailment"), net_kwh=net_kwh)

    needed = complete & ~zeroed & ((balancing == MISSING) | ((net_kwh != 0) & overrides_on))
    wholesale = unknown()
    if area == ISLAND:
        wholesale[needed] = inputs.series(SPOT_PRICES, SYSTEM, day)[needed]
        gaps += gaps_in(needed & (wholesale == MISSING), NO_SYSTEM_PRICE, day)
    elif needed.any():
        wholesale, lacking = _wholesale(inputs, rules, dispatch, needed)
        gaps += lacking

    price = balancing = prefer(balancing, wholesale)
    if overrides_on:
        price = overrides.with_wholesale(marginal=balancing, wholesale=wholesale, net_kwh=net_kwh)
    return MarginalDay(
        net_kwh=np.where(complete, net_kwh, NO_FIGURE),
        balancing=np.where(complete, balancing, MISSING),
        wholesale=wholesale,
        is_zeroed=zeroed & complete,
        price=np.where(complete, np.where(zeroed, 0, price), MISSING),
        gaps=gaps,
    )


def _wholesale(inputs: Inputs, rules: Rules, dispatch: Dispatch, needed: Flags) -> tuple[Ints, list[Gap]]:
    day, wanted = rules.day, rules.one(parameters.WHOLESALE_TRADES)
    wholesale, has_trades = unknown(), np.zeros(SLOTS, dtype=np.bool_)
    spot = inputs.series(SPOT_PRICES, rules.area, day)
    blocks = joined_throughout(dispatch.blocks[:, :, AREAS.index(rules.area)])
    for slot in np.flatnonzero(needed).tolist():
        if (trades := dispatch.counted_trades(slot, int(blocks[slot]), wanted)) is not None:
            wholesale[slot] = overrides.wholesale_price(trades, spot=int(spot[slot]), wanted=wanted)
            has_trades[slot] = True
    gaps = gaps_in(needed & ~has_trades, NO_TRADES, day)
    return wholesale, gaps + gaps_in(has_trades & (wholesale == MISSING), NO_SPOT, day, rules.area)
