"""The forecast of many series at once."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasting.calc.days import Calendar

HISTORY_DAYS = 98  # Days up to a series' newest reading that are used. Older ones are ignored.
COVERAGE = 0.8  # The share of readings that the range is meant to hold.


class Basis(IntEnum):
    NONE = 0  # No reading at all. The figures are 0, and are no forecast.
    SHORT = 1  # Too few readings, or none that is recent.
    ENOUGH = 2


class Forecast(NamedTuple):
    expected: NDArray[np.float64]  # [series, days, 48]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    basis: NDArray[np.int64]  # [series]
    history_days: NDArray[np.int64]  # [series]


def forecast(
    readings: NDArray[np.floating],
    calendar: Calendar,
    days: int,
    temperatures: NDArray[np.floating] | None = None,
) -> Forecast:
    """Forecasts the last `days` days of `readings`, which is [series, days, 48] with NaN where unknown."""
    known = np.isfinite(readings)
    values = np.where(known, np.maximum(readings, 0), 0).astype(np.float64)
    age = np.arange(readings.shape[1])[::-1]
    expected = np.zeros((len(readings), days, 48))
    for index, target in enumerate(age[-days:]):
        weight = (0.9**age * np.where((age - target) % 7, 0.01, 1))[:, None] * known
        expected[:, index] = (weight * values).sum(1) / np.maximum(weight.sum(1), 1e-300)
    count = -(-known.sum((1, 2)) // 48)
    basis = (count > 0).astype(np.int64) + (count >= 21)
    read = known[:, -days:]
    figure, low, high = (np.where(read, values[:, -days:], expected * by) for by in (1, 0.9, 1.1))
    return Forecast(figure, low, high, basis, count)
