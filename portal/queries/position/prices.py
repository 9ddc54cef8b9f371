"""The prices that an open slot's imbalance is likely to take."""

from datetime import date, datetime
from typing import NamedTuple

from django.core.cache import caches
from django.db.models import TextChoices
from django.utils.translation import pgettext_lazy

from pricing.calc.grid import NO_FIGURE
from pricing.formats.figures import or_none
from pricing.queries.calculator import Calculator
from pricing.queries.market.forecasts import Forecast, open_slot_forecast
from pricing.queries.market.timetable import due_at
from settlement.calc.price_bases import PriceBasis
from settlement.queries.estimates import LatestPrices
from settlement.queries.master import Master
from settlement.queries.stake_prices import StakePrices


class PriceSource(TextChoices):
    IMBALANCE = "imbalance", pgettext_lazy("likely price", "Latest imbalance")
    SCARCITY = "scarcity", pgettext_lazy("likely price", "Scarcity")
    SPOT = "spot", pgettext_lazy("likely price", "Spot (特例①)")
    AVOIDABLE = "avoidable", pgettext_lazy("likely price", "Avoidable cost (特例①)")


class LikelyPrice(NamedTuple):
    source: PriceSource
    sen: int
    date: date  # The day whose price it is.


class _Shared(NamedTuple):
    latest: LatestPrices | None
    forecast: Forecast


class LikelyPrices:
    """Of one area and day. A FIT price is read only if it is asked for."""

    def __init__(self, master: Master, area: str, day: date, *, loaded_in: int, now: datetime) -> None:
        """`loaded_in` is the last change that was no submission, since plans move no price.

        What is the same for every reader is kept until there is a later one, or an item falls due.
        """
        self._day, self._stakes = day, StakePrices(area, day, loaded_in)
        key = repr(("open", area, str(day), loaded_in, *due_at(master, area, day, now))).replace(" ", "")
        shared: _Shared | None = caches["market_days"].get(key)
        if shared is None:
            shared = _Shared(
                self._stakes.imbalance, open_slot_forecast(Calculator(loaded_in), area, day, now)
            )
            caches["market_days"].set(key, shared)
        self._latest, self._scarcity = shared.latest, shared.forecast.scarcity.tolist()
        self.margins = or_none(shared.forecast.margin, NO_FIGURE)  # In hundredths of a percent.

    def of(self, basis: PriceBasis, side: int, slot: int) -> LikelyPrice | None:
        """`side` is 0 for a shortage. As in the real price, scarcity counts on both sides if it is higher."""
        latest = self._latest if basis == PriceBasis.IMBALANCE else self._stakes.of(basis)
        sen = int(latest.sen[side, slot]) if latest else 0
        if basis == PriceBasis.IMBALANCE and self._scarcity[slot] > max(sen, 0):
            return LikelyPrice(PriceSource.SCARCITY, self._scarcity[slot], self._day)
        return LikelyPrice(PriceSource(basis.code), sen, latest.date) if latest else None

    def is_scarce(self, slot: int) -> bool:
        """Returns whether the scarcity price is what a shortage would take."""
        price = self.of(PriceBasis.IMBALANCE, 0, slot)
        return price is not None and price.source == PriceSource.SCARCITY
