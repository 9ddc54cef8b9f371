"""Which price a group's imbalance takes, by its FIT scheme."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Ints, sum_by
from settlement.calc.money import price_sides, split_sides


class PriceBasis(IntEnum):
    """Stored results hold the names, in lower case."""

    IMBALANCE = 0
    SPOT = 1
    AVOIDABLE = 2
    UNPRICED = 3  # Reported, but left out of the contract's kWh and yen.

    @property
    def code(self) -> str:
        return self.name.lower()

    @classmethod
    def of(cls, code: str) -> "PriceBasis":
        return cls[code.upper()]


BASIS_OF_SCHEME = {
    "ordinary": PriceBasis.IMBALANCE,
    "fit1": PriceBasis.SPOT,
    "fit1_legacy": PriceBasis.AVOIDABLE,
    "fit2": PriceBasis.IMBALANCE,
    "fit3": PriceBasis.UNPRICED,
}
FIT_PRICED = (PriceBasis.SPOT, PriceBasis.AVOIDABLE)


class FitSides(NamedTuple):
    """The parts of owners' shortage and surplus that do not take the imbalance price."""

    owner: Ints
    basis: Ints
    kwh: Ints  # Shaped (parts, 2, 48).


def fit_sides(*, imbalance: Ints, owner: Ints, basis: Ints) -> FitSides:
    """Adds up groups' sides by owner and basis. `basis` may stop short: later groups are ordinary."""
    groups = np.flatnonzero(basis)
    parts, part = np.unique(owner[groups] * len(PriceBasis) + basis[groups], return_inverse=True)
    kwh = split_sides(imbalance=imbalance[groups], owner=part, owners=len(parts))
    return FitSides(parts // len(PriceBasis), parts % len(PriceBasis), kwh)


def basis_prices(imbalance_sen: Ints, fit_sen: Ints | None = None) -> Ints:
    """Returns the prices shaped (bases, 2, 48). `fit_sen` has a row for each of FIT_PRICED."""
    sen = np.zeros((len(PriceBasis), 2, SLOTS), dtype=np.int64)
    sen[PriceBasis.IMBALANCE] = imbalance_sen
    if fit_sen is not None:
        sen[list(FIT_PRICED)] = fit_sen[:, np.newaxis]
    return sen


def price_by_basis(*, sides_kwh: Ints, fit: FitSides, prices_sen: Ints) -> tuple[Ints, Ints]:
    """Returns what `price_sides` does for each owner, and then for each part of `fit`.

    Rule: article 29 of the price ordinance. `sides_kwh` includes `fit`, and `prices_sen` is by basis.
    """
    owners = len(sides_kwh)
    ordinary = sides_kwh - sum_by(fit.owner, fit.kwh, owners) if len(fit.owner) else sides_kwh
    parts = price_sides(sides_kwh=fit.kwh, prices_sen=prices_sen[fit.basis])
    billed = fit.basis != PriceBasis.UNPRICED
    totals = price_sides(sides_kwh=ordinary, prices_sen=prices_sen[PriceBasis.IMBALANCE])
    return totals + sum_by(fit.owner[billed], parts[billed], owners), parts
