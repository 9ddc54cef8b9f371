"""Adjustment money (ネガワット調整金) and the cost of imbalance. Prices and amounts are in sen."""

from collections.abc import Iterable

import numpy as np

from settlement.calc.arrays import MISSING, Ints


def amount_sen(kwh: Ints, prices_sen: Ints) -> int:
    """Returns the sum of kWh times price, in Python's own integers so that it cannot overflow."""
    return sum(k * p for k, p in zip(kwh.tolist(), prices_sen.tolist(), strict=True))


def adjustment_sen(delivered: Ints, prices_sen: Ints) -> int | None:
    """Returns S where it is positive, times the price, or None if such a slot has no price."""
    paid_for = np.maximum(delivered, 0)
    return None if ((prices_sen == MISSING) & (paid_for > 0)).any() else amount_sen(paid_for, prices_sen)


def imbalance_cost_sen(imbalance: Ints, prices_sen: Ints) -> int:
    """Shortage paid for, less surplus paid. `prices_sen` is shaped (2, 48): shortage, then surplus."""
    return amount_sen(-imbalance, np.where(imbalance < 0, prices_sen[0], prices_sen[1]))


def average_price(days: Iterable[Ints]) -> int:
    """The plain mean of every slot, rounded half up; MISSING unless every slot has a price."""
    prices = np.concatenate(list(days))
    return (
        MISSING if (prices == MISSING).any() else (2 * int(prices.sum()) + len(prices)) // (2 * len(prices))
    )
