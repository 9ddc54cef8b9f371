"""Planting the mistakes that the portal is there to find."""

import numpy as np
from numpy.random import Generator

from .table import SLOTS, Ints
from .trades import Trades

EVENING = slice(35, 40)  # 17:30 to 20:00
# By kind of line. Without these, a small market would hardly ever get an interconnection mistake.
KIND_WEIGHTS = np.array([0.45, 0.35, 0.2])


def plant_mistakes(trades: Trades, volumes: Ints, rate: float, rng: Generator) -> Ints:
    """Overstate some of `volumes` in place; return what each trader adds to its generation or demand."""
    extra = np.zeros((trades.traders, SLOTS), dtype=np.int64)
    count = _rounded(rate * len(volumes), rng)
    if rate:
        # The first pair disagrees every evening, so the demo always has a mismatch to show.
        wrong = [(0, EVENING), *((line, _run(rng)) for line in _choose_lines(trades, max(0, count - 1), rng))]
        for line, slots in wrong:
            excess = _excess(volumes[line, slots], rng)
            volumes[line, slots] += excess
            # The sender believes its figure, so its own plan still adds up.
            extra[trades.trader[line], slots] += excess

    for trader in rng.choice(trades.contracts, _rounded(rate * trades.contracts, rng), replace=False):
        slots = _run(rng)
        extra[trader, slots] += _excess(volumes[trades.trader == trader, slots].sum(axis=0) // 4, rng)
    return extra


def _choose_lines(trades: Trades, count: int, rng: Generator) -> list[int]:
    weights = (KIND_WEIGHTS / np.bincount(trades.kind))[trades.kind]
    # Only one side of a trade errs, or the two mistakes could cancel.
    weights[np.arange(trades.pairs) + trades.pairs * rng.integers(2, size=trades.pairs)] = 0
    weights[[0, trades.pairs]] = 0
    return [int(line) for line in rng.choice(len(weights), count, replace=False, p=weights / weights.sum())]


def _rounded(expected: float, rng: Generator) -> int:
    return int(expected + rng.random())


def _run(rng: Generator) -> slice:
    length = int(rng.integers(2, 9))
    first = int(rng.integers(SLOTS - length + 1))
    return slice(first, first + length)


def _excess(figures: Ints, rng: Generator) -> int:
    """A round number, as a slip of the hand would be."""
    return max(10, int(round(float(figures.mean()) * rng.uniform(0.1, 0.3), -1)))
