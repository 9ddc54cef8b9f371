"""The trade that would make a demand plan add up. Demand is a forecast, so it is never what moves."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Ints, ints
from settlement.calc.lots import as_mw, in_lots
from settlement.calc.market import DEMAND
from settlement.calc.matching import INTRADAY, trade_partner
from settlement.calc.plan_edits import (
    LineKey,
    called_for,
    line_keys,
    total_of,
    with_figures,
    with_lines,
    with_trade,
)
from settlement.calc.plans import Item, Plan


class SlotTrade(NamedTuple):
    slot: int  # Counted from 0.
    side: str  # "buy" or "sell".
    kwh: int

    @property
    def mw(self) -> Decimal:
        return as_mw(self.kwh)

    @property
    def lots_mw(self) -> Decimal:
        return in_lots(self.kwh).mw


def open_gap(plan: Plan, first_slot: int) -> Ints:
    """Returns demand less what the plan's own trades leave for it, and 0 in the closed slots."""
    gap: Ints = total_of(plan, Item.DEMAND) - called_for(plan, DEMAND)
    gap[:first_slot] = 0
    return gap


def closing_trade(plan: Plan, first_slot: int) -> list[SlotTrade]:
    gaps = enumerate(open_gap(plan, first_slot).tolist())
    return [SlotTrade(slot, "buy" if kwh > 0 else "sell", abs(kwh)) for slot, kwh in gaps if kwh]


def _rows(plan: Plan, item: Item, partner: str) -> list[int]:
    keys = enumerate(line_keys(plan))
    return [row for row, key in keys if key.item == item and trade_partner(key.counterparty) == partner]


def _with_more(plan: Plan, item: Item, counterparty: str, kwh: Ints) -> Plan:
    """Adds to the holder's line of a trade. Lines that name a member stay as they are."""
    if not kwh.any():
        return plan
    rows = [row for row in _rows(plan, item, trade_partner(counterparty)) if not plan.labels[3 * row]]
    if not rows:
        plan, rows = with_lines(plan, [LineKey(item, counterparty=counterparty)]), [len(plan.kwh)]
    figures = plan.kwh.copy()
    figures[rows[0]] += kwh
    return with_figures(plan, figures)


def with_closing_trade(plan: Plan, counterparty: str, first_slot: int, *, whole_lots: bool = False) -> Plan:
    """Returns the plan with its gap bought from one counterparty, or sold to it.

    A trade the other way with that counterparty is lowered first. Not so in the intraday market, where
    what was traded stands, and can only be traded back.
    """
    gap, partner = open_gap(plan, first_slot), trade_partner(counterparty)
    if whole_lots:
        gap = ints(in_lots(kwh).kwh for kwh in gap.tolist())
    for item, opposite, sign in ((Item.PURCHASE, Item.SALE, 1), (Item.SALE, Item.PURCHASE, -1)):
        wanted = np.maximum(sign * gap, 0)
        if partner != INTRADAY:
            held = plan.kwh[_rows(plan, opposite, partner)].sum(axis=0)
            undone = np.minimum(held, wanted)
            plan, wanted = with_trade(plan, opposite, partner, held - undone, first_slot), wanted - undone
        plan = _with_more(plan, item, counterparty, wanted)
    return plan
