"""One slot of one plan's correction, step by step, as TEPCO Power Grid's slides (2017) lay it out.

Nothing is calculated here. Every figure is read from what matching, deeming and apportioning returned.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from settlement.calc.apportion import Changes
from settlement.calc.arrays import Ints
from settlement.calc.correction import Corrected, trade_rows
from settlement.calc.deeming import GroupSplit
from settlement.calc.market import DEMAND, GENERATION


class TradeStep(NamedTuple):
    item: str
    partner: str
    before: int
    reference: int
    after: int

    @property
    def is_waiting(self) -> bool:
        """Returns whether the trade stands as planned, above an other figure that can still come."""
        return self.after > self.reference


class Share(NamedTuple):
    """If it is proportional, `before` ÷ `weights` × `total`, rounded down, plus `leftover` makes `after`."""

    code: str
    before: int
    after: int
    weights: int
    total: int
    is_proportional: bool = False
    leftover: int = 0
    parts: Sequence["Share"] = ()


class Steps(NamedTuple):
    trades: list[TradeStep]
    sales: int  # As matched.
    purchases: int
    submitted: int
    deemed: int
    groups: list[Share]  # Each with its plants.


def read_steps(
    corrected: Corrected, contract: str, slot: int, other_splits: Sequence[GroupSplit] = ()
) -> Steps:
    """Returns the steps of a contract's correction. `slot` is counted from 0.

    `other_splits` are those of the rule sets that deem plans of other kinds than generation and demand.
    """
    market, deemed = corrected.market, corrected.deemed
    position = market.contract_index[contract]
    kind = market.contracts[position].kind
    totals = corrected.trades.totals(corrected.trades.matched, len(market.contracts))
    sales, purchases = (int(kwh[position, slot]) for kwh in totals)
    steps = Steps(_trades(corrected, position, slot), sales, purchases, submitted=0, deemed=0, groups=[])
    if kind == DEMAND:
        cell = market.group_index[contract], slot
        return steps._replace(
            submitted=int(deemed.group_submitted[cell]), deemed=int(deemed.group_deemed[cell])
        )
    for split in [deemed.split] if kind == GENERATION else other_splits:
        if position in split.owners:
            line_changes = deemed.line_changes if kind == GENERATION else None
            return steps._replace(
                submitted=int(split.submitted[split.owners == position, slot].sum()),
                deemed=int(split.totals[position, slot]),
                groups=_groups(corrected, split, line_changes, position, slot),
            )
    return steps  # A contract without groups has nothing to apportion.


def _in_force(corrected: Corrected, lines: Ints, contract: int, slot: int) -> Ints:
    """Returns the positions in `lines` of those in the contract's plan for the slot."""
    plans = corrected.plans
    return np.flatnonzero((plans.contracts(lines) == contract) & plans.sheet_covers[plans.sheet[lines], slot])


def _trades(corrected: Corrected, contract: int, slot: int) -> list[TradeStep]:
    """Returns the trades that the plan lists, in its order, and then the day's other mismatched ones."""
    trades = corrected.trades
    listed = trades.line_trade[_in_force(corrected, trades.lines, contract, slot)]
    mismatched = np.flatnonzero(
        (trades.contract == contract) & (trades.submitted != trades.reference).any(axis=1)
    )
    rows = np.fromiter(dict.fromkeys([*listed, *mismatched]), dtype=np.int64)
    return [
        TradeStep(
            row.item, row.counterparty, int(row.before[slot]), int(row.reference[slot]), int(row.after[slot])
        )
        for row in trade_rows(corrected, rows)
    ]


def _groups(
    corrected: Corrected, split: GroupSplit, line_changes: Changes | None, contract: int, slot: int
) -> list[Share]:
    total = int(split.totals[contract, slot])
    listed = _in_force(corrected, split.order[split.starts], contract, slot)
    if not len(listed):
        lowest = int(np.argmax(split.owners == contract))
        return [Share(split.codes[lowest], 0, int(split.deemed[lowest, slot]), 0, total)]
    codes = corrected.plans.groups(split.order[split.starts[listed]])
    groups = _shares(codes, listed, split.weights, split.changes, slot)
    if line_changes is None:
        return groups
    ends = np.append(split.starts[1:], len(split.order))
    for number, row in enumerate(listed):
        lines = np.arange(split.starts[row], ends[row])
        plants = _shares(corrected.plans.points(split.order[lines]), lines, split.kwh, line_changes, slot)
        groups[number] = groups[number]._replace(parts=plants)
    return groups


def _shares(codes: Sequence[str], members: Ints, weights: Ints, changes: Changes, slot: int) -> list[Share]:
    """Returns the shares of one list's members. A list that is not in `changes` added up as it was."""
    before = weights[members, slot].tolist()
    whole = sum(before)
    rows = np.flatnonzero((changes.slots == slot) & np.isin(changes.members, members))
    if not len(rows):
        return [
            Share(code, kwh, kwh, whole, whole, whole > 0) for code, kwh in zip(codes, before, strict=True)
        ]
    after, leftovers = changes.shares[rows].tolist(), changes.takes_leftover[rows].tolist()
    total, is_proportional = sum(after), bool(changes.is_proportional[rows[0]])
    return [
        Share(code, old, new, whole, total, is_proportional, int(leftover))
        for code, old, new, leftover in zip(codes, before, after, leftovers, strict=True)
    ]
