"""The scarcity price (需給ひっ迫時補正インバランス料金).

Margins are in hundredths of a percent. Okinawa's are supply less demand, in kW.
"""

from typing import NamedTuple

import numpy as np

from pricing.calc.grid import NO_FIGURE, unknown
from settlement.calc.arrays import MISSING, Ints, divide_half_up


class ScarcityCurve(NamedTuple):
    """Straight lines through (zero_margin, 0), (d_margin, d_sen) and (c_margin, c_sen)."""

    zero_margin: int
    d_margin: int
    c_margin: int
    d_sen: int
    c_sen: int

    def prices(self, margins: Ints) -> Ints:
        held = np.clip(margins, self.c_margin, self.zero_margin)
        gentle = divide_half_up(self.d_sen * (self.zero_margin - held), self.zero_margin - self.d_margin)
        rise = (self.c_sen - self.d_sen) * (self.d_margin - held)
        steep = self.d_sen + divide_half_up(rise, self.d_margin - self.c_margin)
        return np.where(margins == NO_FIGURE, MISSING, np.where(held >= self.d_margin, gentle, steep))


class Brake(NamedTuple):
    trigger_sen: int
    trigger_slots: int
    trigger_days: int
    release_sen: int
    release_days: int
    cap_sen: int

    def holds_after(self, spot: Ints, *, is_whole_history: bool) -> bool | None:
        """Whether the brake is on, the day after these days of an area's spot prices (days, 48).

        None if that depends on prices that are missing, or that came before these days.
        """
        if not is_whole_history:
            spot = np.concatenate((unknown(self.trigger_days), spot))
        highest = max(self.trigger_sen, self.release_sen)
        at_best, at_worst = (self._holds(np.where(spot == MISSING, guess, spot)) for guess in (0, highest))
        return at_best if at_best == at_worst else None

    def _holds(self, spot: Ints) -> bool:
        dear_slots = (spot >= self.trigger_sen).sum(axis=1).tolist()
        is_on, calm_days = False, 0
        for day, highest in enumerate(spot.max(axis=1).tolist()):
            calm_days = calm_days + 1 if highest < self.release_sen else 0
            if sum(dear_slots[max(day + 1 - self.trigger_days, 0) : day + 1]) >= self.trigger_slots:
                is_on = True
            elif calm_days >= self.release_days:
                is_on = False
        return is_on
