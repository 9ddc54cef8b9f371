"""Correcting an area's plans for a day, and the reason for each correction."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Ints, sum_by
from settlement.calc.deeming import Deemed, deem_plans
from settlement.calc.market import SUPPRESSION, Market
from settlement.calc.matching import Confirmed, Trades, is_exchange, match_trades
from settlement.calc.plans import Plans


class Rule(StrEnum):
    EXCHANGE = "exchange"
    INTERCONNECTION = "interconnection"
    COUNTERPARTY = "counterparty"
    TOTAL = "total"  # The plan's own total differs from its trades, as submitted or as matched.


class Correction(NamedTuple):
    """One figure that disagrees with its reference in at least one slot."""

    contract: str
    rule: Rule
    item: str  # "purchase", "sale", or the kind of the plan's total.
    counterparty: str
    before: Ints
    reference: Ints  # For a trade, the other figure; for a total, what the submitted trades add up to.
    after: Ints
    needs_review: bool = False


@dataclass(frozen=True, eq=False)
class Corrected:
    market: Market
    plans: Plans
    confirmed: Confirmed
    trades: Trades
    net: Ints  # By contract: matched sales minus matched purchases.
    deemed: Deemed


def correct_plans(market: Market, plans: Plans, confirmed: Confirmed) -> Corrected:
    trades = match_trades(market, plans, confirmed)
    net = trades.net(trades.matched, len(market.contracts))
    return Corrected(market, plans, confirmed, trades, net, deem_plans(market, plans, net))


def trade_rule(market: Market, partner: str) -> Rule:
    if is_exchange(partner):
        return Rule.EXCHANGE
    return Rule.INTERCONNECTION if partner in market.other_area_contracts else Rule.COUNTERPARTY


def trade_rows(corrected: Corrected, rows: Ints) -> Iterator[Correction]:
    market, trades = corrected.market, corrected.trades
    partners = [trades.partners[partner] for partner in trades.partner[rows].tolist()]
    rules = {partner: trade_rule(market, partner) for partner in set(partners)}
    return map(
        Correction,
        [market.contracts[contract].code for contract in trades.contract[rows].tolist()],
        map(rules.__getitem__, partners),
        ["sale" if is_sale else "purchase" for is_sale in trades.is_sale[rows].tolist()],
        partners,
        *(kwh[rows] for kwh in (trades.submitted, trades.reference, trades.matched)),
    )


def corrections(corrected: Corrected) -> Iterator[Correction]:
    """Yields every mismatch. Both sides of a trade are listed, though only the larger figure changes.

    An external contract has none: its plan holds only the lines that someone was told of.
    """
    market, trades, deemed = corrected.market, corrected.trades, corrected.deemed
    disagrees = (trades.submitted != trades.reference).any(axis=1) & ~market.is_external[trades.contract]
    yield from trade_rows(corrected, np.flatnonzero(disagrees))

    count = len(market.contracts)
    before = sum_by(market.group_contract, deemed.group_submitted, count)
    after = sum_by(market.group_contract, deemed.group_deemed, count)
    reference = trades.net(trades.submitted, count)
    reference[market.group_contract[market.group_is_demand]] *= -1
    differs = ((before != after) | (before != reference)).any(axis=1) & ~market.is_kind(SUPPRESSION)
    needs_review = np.count_nonzero(deemed.needs_review, axis=1).astype(np.bool_).tolist()
    for row in np.flatnonzero(differs & ~market.is_external).tolist():
        code, kind, _ = market.contracts[row]
        yield Correction(
            code, Rule.TOTAL, kind, "", before[row], reference[row], after[row], needs_review[row]
        )
