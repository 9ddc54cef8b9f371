"""One slot of one plan's correction, step by step, as TEPCO Power Grid's slides (2017) lay it out."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from settlement.calc.apportion import apportion
from settlement.calc.arrays import ints
from settlement.calc.market import DEMAND, GENERATION, SUPPRESSION
from settlement.calc.matching import trade_partner
from settlement.calc.plans import Item, Plan

OWN_ITEMS = {GENERATION: Item.GENERATION, DEMAND: Item.DEMAND, SUPPRESSION: Item.SUPPRESSION}
TRADE_ITEMS = {Item.SALE.value: "sale", Item.PURCHASE.value: "purchase"}


class TradeStep(NamedTuple):
    item: str
    partner: str
    before: int
    reference: int
    after: int


class Share(NamedTuple):
    """`before` ÷ `weights` × `total`, rounded down, plus `leftover` makes `after`."""

    code: str
    before: int
    after: int
    weights: int
    total: int
    parts: Sequence["Share"] = ()

    @property
    def is_proportional(self) -> bool:
        return self.weights > 0 and self.total >= 0

    @property
    def leftover(self) -> int:
        return self.after - self.before * self.total // self.weights if self.is_proportional else 0


class Steps(NamedTuple):
    trades: list[TradeStep]
    sales: int  # As matched.
    purchases: int
    submitted: int
    deemed: int
    groups: list[Share]  # Each with its plants.


def _shares(figures: Sequence[tuple[str, int]], total: int, *, zeros_skip: bool) -> list[Share]:
    if not figures:
        return []
    weights = ints(kwh for _, kwh in figures)[:, np.newaxis]
    after = apportion(totals=np.array([[total]]), weights=weights, starts=ints([0]), zeros_skip=zeros_skip)
    whole = int(weights.sum())
    return [
        Share(*line, share, whole, total) for line, share in zip(figures, after[:, 0].tolist(), strict=True)
    ]


def trace(
    *,
    kind: str,
    plan: Plan,
    slot: int,
    corrected_trades: Iterable[TradeStep],
    zeros_skip: bool,
) -> Steps:
    """`plan` is the one in force in that slot. Trades that are not in `corrected_trades` stand.

    If the plan lists no group, one without a code stands for the contract's lowest.
    """
    traded: dict[tuple[str, str], int] = defaultdict(int)
    listed: dict[str, list[tuple[str, int]]] = defaultdict(list)
    labels = zip(plan.labels[::3], plan.labels[1::3], plan.labels[2::3], strict=True)
    lines = zip(plan.figures[:, 0].tolist(), plan.kwh[:, slot].tolist(), labels, strict=True)
    for item, kwh, (group, point, counterparty) in lines:
        if item in TRADE_ITEMS:
            traded[TRADE_ITEMS[item], trade_partner(counterparty)] += kwh
        elif item == OWN_ITEMS[kind]:
            listed[group].append((point, kwh))
    standing = {key: TradeStep(*key, kwh, kwh, kwh) for key, kwh in traded.items()}
    trades = list((standing | {(t.item, t.partner): t for t in corrected_trades}).values())

    sales = sum(trade.after for trade in trades if trade.item == "sale")
    purchases = sum(trade.after for trade in trades if trade.item == "purchase")
    submitted = sum(kwh for lines in listed.values() for _, kwh in lines)
    net = sales - purchases
    deemed = {GENERATION: net, DEMAND: -net, SUPPRESSION: submitted + net}[kind]
    groups = _groups(kind, listed or {"": []}, deemed, zeros_skip) if kind != DEMAND else []
    return Steps(trades, sales, purchases, submitted, deemed, groups)


def _groups(
    kind: str, listed: Mapping[str, list[tuple[str, int]]], deemed: int, zeros_skip: bool
) -> list[Share]:
    totals = [(group, sum(kwh for _, kwh in lines)) for group, lines in listed.items()]
    if kind == SUPPRESSION:
        return _shares(totals, deemed, zeros_skip=True)
    return [
        group._replace(parts=_shares(listed[group.code], max(group.after, 0), zeros_skip=zeros_skip))
        for group in _shares(totals, deemed, zeros_skip=zeros_skip)
    ]
