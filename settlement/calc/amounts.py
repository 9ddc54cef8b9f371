"""Both sides of a charge, or of a change in one."""

from collections.abc import Iterable
from typing import NamedTuple

from settlement.calc.money import Charged
from settlement.calc.price_bases import PriceBasis


class Amounts(NamedTuple):
    shortage: Charged
    surplus: Charged

    @classmethod
    def of(cls, figures: list[int]) -> "Amounts":
        return cls(Charged(*figures[:3]), Charged(*figures[3:]))

    @classmethod
    def total(cls, parts: Iterable["Amounts"]) -> "Amounts":
        rows = [(0,) * 6, *((*part.shortage, *part.surplus) for part in parts)]
        return cls.of(list(map(sum, zip(*rows, strict=True))))

    @property
    def net_yen(self) -> int:
        """What the holder pays, before tax. It is negative if the holder is paid."""
        return self.shortage.yen - self.surplus.yen

    @property
    def net_with_tax(self) -> int:
        return self.net_yen + self.shortage.tax - self.surplus.tax

    @property
    def is_zero(self) -> bool:
        return not any((*self.shortage, *self.surplus))


class BasisLine(NamedTuple):
    """The part of a charge that is at one price."""

    basis: PriceBasis
    amounts: Amounts
