"""The spot prices and avoidable costs that FIT groups are charged."""

from collections.abc import Container
from datetime import date

import numpy as np

from settlement.calc.arrays import MISSING, Ints, zeros
from settlement.calc.price_bases import FIT_PRICED, PriceBasis
from settlement.formats import layouts
from settlement.queries.series import Partition, Partitions

# Each basis's series, and the row of it that Okinawa takes, which is our own choice.
SERIES = {
    PriceBasis.SPOT: (layouts.SPOT_PRICES, layouts.SYSTEM),
    PriceBasis.AVOIDABLE: (layouts.AVOIDABLE_COSTS, layouts.NATIONAL),
}
FIT_KINDS = frozenset(layout.name for layout, _ in SERIES.values())


class FitPrices:
    """An area's prices over a span of days. Nothing is read until a group needs it."""

    def __init__(self, area: str, first: date, last: date, as_of: int) -> None:
        self._area, self._partitions = area, Partitions(first, last, as_of)

    def read(self, basis: PriceBasis, day: date) -> tuple[Ints, int]:
        """Returns 48 prices in sen, MISSING where none is loaded, and the change that they came in."""
        layout, countrywide = SERIES[basis]
        key = self._area if self._area in layouts.EXCHANGE_AREAS else countrywide
        partition = Partition(layout, "", day, self._partitions.as_of, self._partitions)
        (sen,), (change,) = partition.read_with_changes({key: 0})
        return sen, int(change)

    def is_spot_left_blank(self, day: date) -> bool:
        """Returns whether the area lacks spot prices, but only in slots that have a system price.

        JEPX's file is like that while an area's market is suspended, so importing it again would not help.
        """
        is_missing = self.read(PriceBasis.SPOT, day)[0] == MISSING
        if not is_missing.any():
            return False
        partition = Partition(layouts.SPOT_PRICES, "", day, self._partitions.as_of, self._partitions)
        return MISSING not in partition.read({layouts.SYSTEM: 0})[0, is_missing]

    def needed(self, day: date, bases: Container[int]) -> Ints | None:
        """Returns a row for each of FIT_PRICED, 0 if it is not among `bases`. None if none of them is."""
        if not any(basis in bases for basis in FIT_PRICED):
            return None
        return np.stack([self.read(basis, day)[0] if basis in bases else zeros(1)[0] for basis in FIT_PRICED])
