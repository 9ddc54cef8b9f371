"""Plausibility checks of a plan. The checks and their thresholds are our own, and only ever warn."""

from collections import Counter
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Ints, positions, sum_by
from settlement.calc.correction import Correction
from settlement.calc.plan_edits import TRADES, LineKey, figures_for, line_keys
from settlement.calc.plans import Item, Plan

# An extra digit makes a figure ten times as large, but it need not have been the line's highest.
FAR = 5
NOTICEABLE_KWH = 100
FEWEST_DAYS = 3  # Before a line's lowest day means anything.


class AnomalyKind(StrEnum):
    HIGH = "high"
    SPIKE = "spike"
    LOW = "low"
    MISSING = "missing"
    HOLE = "hole"
    TWICE = "twice"
    DOUBLED = "doubled"
    SHIFTED = "shifted"
    SAME_SIDE = "same_side"
    OTHER_AREA = "other_area"
    NOT_VALID = "not_valid"
    SELF = "self"
    FIT_EARLIER = "fit_earlier"
    FIT_ABOVE = "fit_above"
    FIT_ABSENT = "fit_absent"


class Anomaly(NamedTuple):
    kind: AnomalyKind
    key: LineKey
    slot: int = 0  # Counted from 0.
    figure: int = 0
    usual: int = 0
    needs_exchange: bool = False  # Of a trade with another area: no interconnection plan can be had for it.


def line_anomalies(plan: Plan, earlier: Sequence[Plan], first_slot: int) -> Iterator[Anomaly]:
    """Yields at most one anomaly for each line, in its open slots, by comparing it with earlier days."""
    keys = line_keys(plan)
    repeated = {key for key, count in Counter(keys).items() if count > 1}
    index = positions(dict.fromkeys([*keys, *(line_keys(earlier[-1]) if earlier else ())]))
    owner = np.array([index[key] for key in keys], dtype=np.int64)
    kwh = sum_by(owner, plan.kwh, len(index))
    highest, day_totals = np.zeros(len(index), dtype=np.int64), []
    for other in earlier:
        is_alike = other.labels == plan.labels and np.array_equal(other.figures[:, 0], plan.figures[:, 0])
        figures = sum_by(owner, other.kwh, len(index)) if is_alike else figures_for(other, index)
        highest = np.maximum(highest, figures.max(axis=1))
        day_totals.append(figures[:, first_slot:].sum(axis=1))
    lowest = np.min(day_totals, axis=0) if len(earlier) >= FEWEST_DAYS else np.zeros_like(highest)
    total = kwh[:, first_slot:].sum(axis=1)

    is_open = np.arange(SLOTS) >= first_slot
    beside = np.pad(kwh, ((0, 0), (1, 1)), mode="reflect")
    above, below = np.maximum(beside[:, :-2], beside[:, 2:]), np.minimum(beside[:, :-2], beside[:, 2:])
    # Trades and suppression start and stop at will; output and load do not.
    is_smooth = np.array([key.item not in (*TRADES, Item.SUPPRESSION) for key in index], dtype=np.bool_)
    in_slots = (
        (
            AnomalyKind.HIGH,
            (kwh >= np.maximum(FAR * highest, NOTICEABLE_KWH)[:, None]) & (highest > 0)[:, None],
        ),
        (AnomalyKind.SPIKE, (kwh >= np.maximum(FAR * above, NOTICEABLE_KWH)) & (below > 0)),
        (AnomalyKind.HOLE, (kwh * FAR <= below) & (below >= NOTICEABLE_KWH) & is_smooth[:, None]),
    )
    usual = {AnomalyKind.HIGH: np.broadcast_to(highest[:, None], kwh.shape), AnomalyKind.SPIKE: above}
    anomalies: dict[int, Anomaly] = {}
    listed = list(index)
    for kind, flags in in_slots:
        flags &= is_open
        for row in np.flatnonzero(flags.any(axis=1)).tolist():
            slot = int(flags[row].argmax())
            figures_seen = int(kwh[row, slot]), int(usual.get(kind, below)[row, slot])
            anomalies.setdefault(row, Anomaly(kind, listed[row], slot, *figures_seen))
    for row in np.flatnonzero((lowest >= NOTICEABLE_KWH) & (total * FAR <= lowest)).tolist():
        kind = AnomalyKind.LOW if total[row] else AnomalyKind.MISSING
        anomalies.setdefault(row, Anomaly(kind, listed[row], first_slot, int(total[row]), int(lowest[row])))
    for key in repeated:
        rows = plan.kwh[owner == index[key]]
        if rows[0].any() and (rows == rows[0]).all():
            anomalies[index[key]] = Anomaly(AnomalyKind.TWICE, key)
    return (anomalies[row] for row in sorted(anomalies))


def _pattern(own: Ints, theirs: Ints) -> AnomalyKind | None:
    if not theirs.any() or (own == theirs).all():
        return None
    if (own == 2 * theirs).all():
        return AnomalyKind.DOUBLED
    # One slot too many at the end of a flat block is not a shift: that moves both of its edges.
    is_shifted = (own[1:] == theirs[:-1]).all() or (own[:-1] == theirs[1:]).all()
    return AnomalyKind.SHIFTED if is_shifted and np.count_nonzero(own != theirs) > 1 else None


def trade_anomalies(trades: Sequence[Correction], first_slot: int) -> Iterator[Anomaly]:
    """Yields the mistakes that the shapes of one contract's mismatched trades suggest."""
    theirs = {(trade.item, trade.counterparty): trade for trade in trades}
    for trade in trades:
        key = LineKey(Item[trade.item.upper()], counterparty=trade.counterparty)
        own, reference = trade.before[first_slot:], trade.reference[first_slot:]
        opposite = theirs.get(("sale" if trade.item == "purchase" else "purchase", trade.counterparty))
        if kind := _pattern(own, reference):
            yield Anomaly(kind, key)
        elif opposite and own.any() and not reference.any():
            unanswered = opposite.reference[first_slot:].any() and not opposite.before[first_slot:].any()
            if unanswered:
                yield Anomaly(AnomalyKind.SAME_SIDE, key)
