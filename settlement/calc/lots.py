"""A slot's kWh in the exchange's terms: MW for half an hour, in whole lots.

Our own choice: a lot is 0.1 MW, the step of the volumes in JEPX's examples. Its trading rules were not read.
"""

from decimal import Decimal
from typing import NamedTuple

KWH_PER_MW = 500  # One MW for half an hour.
LOT_MW = Decimal("0.1")
LOT_KWH = int(LOT_MW * KWH_PER_MW)


def as_mw(kwh: int) -> Decimal:
    """Returns a slot's kWh as MW, exactly, with three decimals."""
    return Decimal(kwh * 1000 // KWH_PER_MW).scaleb(-3)


class Lots(NamedTuple):
    """Some kWh as whole lots, which have its sign, and the rest."""

    kwh: int
    remainder_kwh: int  # What is left once the lots are traded. It has the other sign if they overshoot.

    @property
    def mw(self) -> Decimal:
        return self.kwh // LOT_KWH * LOT_MW


def in_lots(kwh: int) -> Lots:
    """Rounds to the nearest lot. Half a lot is not traded, since that would leave as much open."""
    size = (abs(kwh) + (LOT_KWH - 1) // 2) // LOT_KWH * LOT_KWH
    whole = size if kwh > 0 else -size
    return Lots(whole, kwh - whole)
