"""Correcting an area's plans for a day, and the reason for each correction."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Ints, look_up, sum_by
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
class CorrectionTable:
    """Corrections as columns, since a large area has thousands a day."""

    contract: Ints
    reasons: list[tuple[Rule, str, str, bool]]  # Rule, item, counterparty, and whether it needs review.
    kwh: Ints  # Shaped (corrections, 3, 48): before, reference and after.

    @classmethod
    def of(cls, market: Market, rows: Sequence[Correction]) -> "CorrectionTable":
        return cls(
            look_up(market.contract_index, (row.contract for row in rows)),
            [(row.rule, row.item, row.counterparty, row.needs_review) for row in rows],
            np.array([(row.before, row.reference, row.after) for row in rows], np.int64).reshape(
                -1, 3, SLOTS
            ),
        )

    def then(self, other: "CorrectionTable") -> "CorrectionTable":
        if not other.reasons:
            return self
        contract, kwh = np.append(self.contract, other.contract), np.concatenate((self.kwh, other.kwh))
        return CorrectionTable(contract, self.reasons + other.reasons, kwh)

    def rows(self, market: Market) -> list[Correction]:
        columns = zip(self.contract.tolist(), self.reasons, *self.kwh.swapaxes(0, 1), strict=True)
        return [
            Correction(market.contracts[contract].code, rule, item, other, before, reference, after, review)
            for contract, (rule, item, other, review), before, reference, after in columns
        ]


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


def _trade_table(corrected: Corrected, rows: Ints) -> CorrectionTable:
    market, trades = corrected.market, corrected.trades
    partners = [trades.partners[partner] for partner in trades.partner[rows].tolist()]
    rules = {partner: trade_rule(market, partner) for partner in set(partners)}
    reasons = [
        (rules[partner], "sale" if is_sale else "purchase", partner, False)
        for partner, is_sale in zip(partners, trades.is_sale[rows].tolist(), strict=True)
    ]
    figures = [kwh.take(rows, axis=0) for kwh in (trades.submitted, trades.reference, trades.matched)]
    return CorrectionTable(trades.contract[rows], reasons, np.stack(figures, axis=1))


def trade_rows(corrected: Corrected, rows: Ints) -> list[Correction]:
    return _trade_table(corrected, rows).rows(corrected.market)


def corrections(corrected: Corrected) -> CorrectionTable:
    """Returns every mismatch. Both sides of a trade are listed, though only the larger figure changes.

    An external contract has none: its plan holds only the lines that someone was told of.
    """
    market, trades, deemed = corrected.market, corrected.trades, corrected.deemed
    disagrees = (trades.submitted != trades.reference).any(axis=1) & ~market.is_external[trades.contract]
    of_trades = _trade_table(corrected, np.flatnonzero(disagrees))

    count = len(market.contracts)
    before = sum_by(market.group_contract, deemed.group_submitted, count)
    after = sum_by(market.group_contract, deemed.group_deemed, count)
    # What the trades added up to as submitted. Matching changed only those that disagree.
    signs = np.where(trades.is_sale[disagrees], 1, -1)[:, np.newaxis]
    taken_off = (of_trades.kwh[:, 0] - of_trades.kwh[:, 2]) * signs
    reference = corrected.net + sum_by(of_trades.contract, taken_off, count)
    reference[market.group_contract[market.group_is_demand]] *= -1
    differs = ((before != after) | (before != reference)).any(axis=1) & ~market.is_kind(SUPPRESSION)
    rows = np.flatnonzero(differs & ~market.is_external)
    needs_review = np.count_nonzero(deemed.needs_review[rows], axis=1).tolist()
    reasons = [
        (Rule.TOTAL, market.contracts[row].kind, "", slots > 0)
        for row, slots in zip(rows.tolist(), needs_review, strict=True)
    ]
    return of_trades.then(CorrectionTable(rows, reasons, np.stack((before, reference, after), axis=1)[rows]))
