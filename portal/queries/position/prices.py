"""The prices that an open slot's imbalance is likely to take."""

from datetime import date, datetime
from functools import cached_property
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


class LikelyPrices:
    """Of one area and day. Nothing is read until it is asked for."""

    def __init__(self, master: Master, area: str, day: date, *, loaded_in: int, now: datetime) -> None:
        """`loaded_in` is the last change that was no submission, since plans move no price."""
        self._master, self._area, self._day, self._loaded_in, self._now = master, area, day, loaded_in, now
        self._latest = StakePrices(area, day, master.as_of)

    @cached_property
    def _forecast(self) -> Forecast:
        """It is the same for every reader, so it is kept until an input changes or an item falls due."""
        due = due_at(self._master, self._area, self._day, self._now)
        key = repr(("open", self._area, str(self._day), self._loaded_in, *due)).replace(" ", "")
        found: Forecast | None = caches["market_days"].get(key)
        if found is None:
            found = open_slot_forecast(Calculator(self._loaded_in), self._area, self._day, self._now)
            caches["market_days"].set(key, found)
        return found

    @cached_property
    def margins(self) -> list[int | None]:
        """Returns each open slot's forecast reserve margin, in hundredths of a percent."""
        return or_none(self._forecast.margin, NO_FIGURE)

    def of(self, basis: PriceBasis, side: int, slot: int) -> LikelyPrice | None:
        """`side` is 0 for a shortage. As in the real price, scarcity counts on both sides if it is higher."""
        latest = self._latest.of(basis)
        price = (
            LikelyPrice(PriceSource(basis.code), int(latest.sen[side, slot]), latest.date) if latest else None
        )
        if basis == PriceBasis.IMBALANCE:
            scarcity = int(self._forecast.scarcity[slot])
            if scarcity > (price.sen if price else 0):
                return LikelyPrice(PriceSource.SCARCITY, scarcity, self._day)
        return price
