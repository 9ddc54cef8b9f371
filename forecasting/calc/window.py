"""Each series' last days of readings, lined up on its own newest reading."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from forecasting.calc.arrays import Floats, mean_where
from settlement.calc.arrays import SLOTS

OFFSET = 0.15  # Added before taking logarithms, as a share of the mean load, so that 0 kWh has one.


class Window:
    """Its days are the `PAST` that end with the newest reading's, and then the target days."""

    HISTORY_DAYS = 98  # Days up to a series' newest reading that are used. Older ones are ignored.
    PAST = HISTORY_DAYS + 1

    def __init__(self, readings: Floats, targets: int) -> None:
        count, days, _ = readings.shape
        self._series = np.arange(count)[:, None]
        newest = days * SLOTS - 1 - np.isfinite(readings).reshape(count, -1)[:, ::-1].argmax(1)[:, None]
        past = newest // SLOTS + np.arange(-self.HISTORY_DAYS, 1)
        wanted = np.arange(days - targets, days)
        self._days = np.concatenate([past.clip(0), np.tile(wanted, (count, 1))], axis=1)
        self._first_slot = newest[:, 0] % SLOTS + 1
        # [series, targets, 48]: 1 for the slot after the newest reading.
        self.ahead = wanted[:, None] * SLOTS + np.arange(SLOTS) - newest[..., None]

        kwh = readings[self._series, past.clip(0)].astype(np.float64)
        self.known = np.isfinite(kwh) & (past >= 0)[..., None]
        self.known[:, 0] &= np.arange(SLOTS) >= self._first_slot[:, None]
        kwh = np.where(self.known, kwh, 0).clip(0)
        self._most = kwh.max((1, 2), keepdims=True)
        self._scale = self._most
        for _ in range(3):  # One absurd reading must not set the scale.
            self._scale = mean_where(np.minimum(kwh, 20 * self._scale), self.known, (1, 2))
        relative = kwh / np.where(self._scale > 0, self._scale, 1)
        self.load = np.log(relative.astype(np.float32) + OFFSET)

    def days_of(self, values: NDArray[Any]) -> NDArray[Any]:
        """Picks the window's days from an array on the readings' days."""
        return np.asarray(values[self._series, self._days])

    def rounds_of(self, values: NDArray[Any]) -> NDArray[Any]:
        """Cuts the past days into [series, 48, rounds], the last round ending with the newest reading."""
        rows = values[:, : self.PAST].reshape(len(values), -1)
        cut = [
            row[first : first + self.HISTORY_DAYS * SLOTS]
            for row, first in zip(rows, self._first_slot, strict=True)
        ]
        return np.ascontiguousarray(np.reshape(cut, (len(values), self.HISTORY_DAYS, SLOTS)).mT)

    def kwh_of(self, load: Floats, limit: float) -> Floats:
        """Undoes the logarithm, up to `limit` times the largest reading."""
        kwh = (np.exp(load.clip(max=30), dtype=np.float64) - OFFSET) * self._scale
        return np.asarray(kwh.clip(0, limit * self._most))
