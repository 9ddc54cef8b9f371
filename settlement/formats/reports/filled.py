"""The share of a figure's readings that a run filled in."""

from decimal import Decimal
from typing import NamedTuple


class FilledShare(NamedTuple):
    """Counted in half-hour readings, not in kWh, so that a gap that was filled with 0 counts too."""

    filled: int
    readings: int
    points: tuple[str, ...]

    @property
    def percent(self) -> Decimal:
        """It is rounded up to two decimals, so that it is never shown as 0."""
        return Decimal(-(-10_000 * self.filled // self.readings)).scaleb(-2)
