"""The correction of a few plans ahead of gate closure, as their senders may see it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.correction import Corrected, Correction, Rule, trade_rows
from settlement.calc.deeming import deem_plans
from settlement.calc.group_mix import GroupMix
from settlement.calc.market import DEMAND, Market
from settlement.calc.matching import Confirmed, match_trades
from settlement.calc.money import SEN_PER_YEN, price_sides
from settlement.calc.plans import Plans
from settlement.calc.price_bases import PriceBasis
from settlement.calc.unconfirmed import Unconfirmed


class Outlook(NamedTuple):
    corrected: Corrected
    waiting: list[Correction]
    known: list[Correction]  # Every other trade, whether or not it matches.


def look_ahead(
    market: Market,
    plans: Plans,
    confirmed: Confirmed,
    *,
    is_awaited: Callable[[str, str], bool],
    first_slot: int,
) -> Outlook:
    """Runs the real correction, but lets a trade stand while its other figure can still come.

    `is_awaited` takes a contract and its partner.
    """
    trades = match_trades(market, plans, confirmed)
    pairs = zip(trades.contract.tolist(), trades.partner.tolist(), strict=True)
    awaited = np.array(
        [is_awaited(market.contracts[c].code, trades.partners[p]) for c, p in pairs], dtype=bool
    )
    awaited &= trades.submitted[:, first_slot:].any(axis=1)
    stands = awaited[:, np.newaxis] & (np.arange(SLOTS) >= first_slot)
    trades = replace(
        trades,
        reference=np.where(stands, trades.submitted, trades.reference),
        matched=np.where(stands, trades.submitted, trades.matched),
    )
    net = trades.net(trades.matched, len(market.contracts))
    corrected = Corrected(market, plans, confirmed, trades, net, deem_plans(market, plans, net))
    return Outlook(corrected, *(list(trade_rows(corrected, np.flatnonzero(f))) for f in (awaited, ~awaited)))


class Estimate(NamedTuple):
    """The cost of a correction before tax. The holder pays for a shortage. Yen are None without prices."""

    shortage_kwh: int
    shortage_yen: int | None
    surplus_kwh: int
    surplus_yen: int | None


def caused_sides(*, kind: str, submitted: Ints, deemed: Ints, mix: GroupMix | None) -> Ints:
    """Returns the imbalance that the correction alone would cause, if delivery went as submitted.

    It is shaped (bases, 2, 48). `mix` is given where some group does not take the imbalance price.
    """
    imbalance = deemed - submitted if kind == DEMAND else submitted - deemed
    if mix:
        return mix.sides(imbalance)
    sides = np.zeros((len(PriceBasis), 2, SLOTS), dtype=np.int64)
    sides[PriceBasis.IMBALANCE] = np.maximum(-imbalance, 0), np.maximum(imbalance, 0)
    return sides


def estimate(*, sides_kwh: Ints, prices_sen: Ints | None) -> Estimate:
    """Prices what `caused_sides` gives, leaving out what is not billed. `prices_sen` is by basis too."""
    billed = np.arange(len(PriceBasis)) != PriceBasis.UNPRICED
    if prices_sen is None:
        shortage, surplus = sides_kwh[billed].sum(axis=(0, 2)).tolist()
        return Estimate(shortage, None, surplus, None)
    figures = price_sides(sides_kwh=sides_kwh, prices_sen=prices_sen)[billed].sum(axis=0).tolist()
    return Estimate(figures[0], figures[1] // SEN_PER_YEN, figures[2], figures[3] // SEN_PER_YEN)


@dataclass(frozen=True, eq=False)
class Findings:
    """What the correction does to one contract's plan."""

    kind: str
    submitted: Ints  # Generation, demand or suppression, in all.
    mismatches: Sequence[Correction]
    waiting: Sequence[Correction]
    known: Sequence[Correction]
    unconfirmed: Sequence[Unconfirmed]

    @property
    def total(self) -> Correction | None:
        return next((m for m in self.mismatches if m.rule == Rule.TOTAL and m.item == self.kind), None)

    @property
    def deemed(self) -> Ints:
        return total.after if (total := self.total) else self.submitted
