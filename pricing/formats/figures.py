"""The stored form of an area's calculated day."""

from typing import NamedTuple

import numpy as np

from pricing.calc.grid import NO_FIGURE, unknown
from pricing.calc.margins import Spread
from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.formats.storage.blocks import pack, unpack


class Figures(NamedTuple):
    """Where there is no figure, prices are MISSING and the others NO_FIGURE."""

    final: Ints  # (2, 48): shortage, then surplus.
    preliminary: Ints
    marginal: Ints
    scarcity: Ints
    net_kwh: Ints
    price_index: Ints
    reserve: Ints
    spreads: Ints  # (4, 48): the reserve margin from the units, under each Spread.

    @classmethod
    def blank(cls) -> "Figures":
        others = (*unknown(3, blank=NO_FIGURE), unknown(len(Spread), blank=NO_FIGURE))
        return cls(unknown(2), unknown(2), unknown(), unknown(), *others)

    @classmethod
    def unpack(cls, data: bytes | memoryview) -> "Figures":
        rows = unpack(data).values
        return cls._make((rows[:2], rows[2:4], *rows[4:9], rows[9:]))

    def pack(self) -> bytes:
        return pack([], np.vstack(self))

    @property
    def is_blank(self) -> bool:
        return all(np.array_equal(own, blank) for own, blank in zip(self, self.blank(), strict=True))

    def prices(self, status: str) -> Ints:
        return self.final if status == "final" else self.preliminary

    def released(self, *, closed: int, ended: int) -> "Figures":
        """What may be shown when so many slots have passed gate closure, and so many have ended."""
        shown = (closed if name in ("scarcity", "reserve") else ended for name in self._fields)
        rows = zip(self, self.blank(), shown, strict=True)
        return Figures(*(np.where(np.arange(SLOTS) < slots, own, blank) for own, blank, slots in rows))


def or_none(values: Ints, blank: int = MISSING) -> list[int | None]:
    return [None if value == blank else value for value in values.tolist()]
