"""The prices of every basis that the desk's estimates are made at."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property

import numpy as np

from settlement.calc.arrays import MISSING, Ints, zeros
from settlement.calc.price_bases import PriceBasis, basis_prices
from settlement.models import SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.estimates import DAYS_TRIED, LatestPrices, latest_prices
from settlement.queries.fit_prices import SERIES, FitPrices


class StakePrices:
    """Each basis takes the day's prices, else those of its own last complete day, else 0."""

    def __init__(self, area: str, day: date, as_of: int) -> None:
        self._area, self._day, self._as_of = area, day, as_of
        self._fit: dict[PriceBasis, LatestPrices | None] = {}

    @cached_property
    def imbalance(self) -> LatestPrices | None:
        return latest_prices(self._area, self._day, self._as_of)

    def of(self, basis: PriceBasis) -> LatestPrices | None:
        if basis not in SERIES:
            return self.imbalance if basis == PriceBasis.IMBALANCE else None
        if basis not in self._fit:
            self._fit[basis] = self._latest_fit(basis)
        return self._fit[basis]

    def _latest_fit(self, basis: PriceBasis) -> LatestPrices | None:
        blocks = SeriesBlock.objects.filter(
            visible_at(self._as_of), kind=SERIES[basis][0].name, shelf="", date__lte=self._day
        )
        for day in blocks.order_by("-date").values_list("date", flat=True).distinct()[:DAYS_TRIED]:
            sen, _ = FitPrices(self._area, day, day, self._as_of).read(basis, day)
            if sen.min() > MISSING:
                return LatestPrices(np.stack((sen, sen)), day)
        return None

    def sen(self, bases: Iterable[Ints]) -> Ints:
        """Returns the prices shaped (bases, 2, 48). A FIT price is read only if these arrays name it."""
        sen = basis_prices(zeros(2))
        for basis in {PriceBasis.IMBALANCE, *(one for array in bases for one in np.unique(array).tolist())}:
            if prices := self.of(PriceBasis(basis)):
                sen[basis] = prices.sen
        return sen

    def dates(self, bases: Ints) -> dict[PriceBasis, date | None]:
        """Returns the day whose prices each of these bases takes, or None where none is loaded."""
        priced = (PriceBasis(basis) for basis in np.unique(bases).tolist() if basis != PriceBasis.UNPRICED)
        return {basis: prices.date if (prices := self.of(basis)) else None for basis in priced}
