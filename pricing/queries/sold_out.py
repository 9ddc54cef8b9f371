"""Slots in which the spot market sold out, and how far W × α rose in them once it was final."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from pricing.calc.price_gap import is_alpha_above_one, is_over, is_sold_out
from pricing.formats.bids import STATUSES
from pricing.formats.figures import or_none
from pricing.formats.series import MARKET_VOLUMES
from pricing.queries.exports import File, yen
from pricing.queries.formula import alpha_day
from pricing.queries.inputs import Inputs
from pricing.queries.system_sums import has_alpha
from settlement.calc.arrays import MISSING
from settlement.models import SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.master import Master
from settlement.vocabulary import fiscal_year


class SoldOutSlot(NamedTuple):
    """Prices are in sen: W, then W × α."""

    date: date
    slot: int
    offered_kwh: int
    contracted_kwh: int
    average: int | None
    preliminary: int | None
    final: int | None

    @property
    def is_short(self) -> bool | None:
        """Whether the final α is above 1. None unless all three prices are known."""
        if self.average is None or self.preliminary is None or self.final is None:
            return None
        return is_alpha_above_one(product=self.final, average=self.average)

    @property
    def ratio(self) -> Decimal | None:
        if not self.preliminary or self.final is None:
            return None
        return (Decimal(self.final) / self.preliminary).quantize(Decimal("0.001"))

    def _counts_over(self, tenths: int) -> bool:
        prices = {"final": self.final or 0, "preliminary": self.preliminary or 0}
        return bool(self.is_short) and is_over(**prices, tenths=tenths)

    @property
    def is_over_1_2(self) -> bool:
        return self._counts_over(12)

    @property
    def is_over_1_5(self) -> bool:
        return self._counts_over(15)


@dataclass
class SoldOutYear:
    year: int
    slots_loaded: int = 0  # Those whose sell bids and contracted volume are known.
    slots: list[SoldOutSlot] = field(default_factory=list)

    @property
    def sold_out(self) -> int:
        return len(self.slots)

    @property
    def unknown(self) -> int:
        return sum(slot.is_short is None for slot in self.slots)

    @property
    def short(self) -> int:
        return sum(bool(slot.is_short) for slot in self.slots)

    @property
    def over_1_2(self) -> int:
        return sum(slot.is_over_1_2 for slot in self.slots)

    @property
    def over_1_5(self) -> int:
        return sum(slot.is_over_1_5 for slot in self.slots)


def sold_out_years(as_of: int, year: int | None = None) -> list[SoldOutYear]:
    """The fiscal years with α for which any spot volumes are loaded, oldest first."""
    inputs, master = Inputs(as_of), Master(as_of)
    blocks = SeriesBlock.objects.filter(visible_at(as_of), kind=MARKET_VOLUMES.name)
    by_year = defaultdict(list)
    for day in blocks.order_by("date").values_list("date", flat=True).distinct():
        if year in (None, fiscal_year(day)) and has_alpha(master, day):
            by_year[fiscal_year(day)].append(day)
    years = (_year(inputs, *item) for item in by_year.items())
    return [one for one in years if one]


def _year(inputs: Inputs, year: int, days: list[date]) -> SoldOutYear | None:
    found, has_spot = SoldOutYear(year), False
    for day in days:
        offered, contracted = (inputs.series(MARKET_VOLUMES, key, day) for key in ("spot_offered", "spot"))
        has_spot |= contracted.max() > MISSING
        found.slots_loaded += int(np.count_nonzero(np.minimum(offered, contracted) != MISSING))
        if slots := np.flatnonzero(is_sold_out(offered_kwh=offered, contracted_kwh=contracted)).tolist():
            preliminary, final = (alpha_day(inputs, day, status) for status in STATUSES)
            prices = list(
                zip(*map(or_none, (final.average, preliminary.product, final.product)), strict=True)
            )
            found.slots += (
                SoldOutSlot(day, slot + 1, int(offered[slot]), int(contracted[slot]), *prices[slot])
                for slot in slots
            )
    return found if has_spot else None


def year_file(years: list[SoldOutYear]) -> File:
    names = ("slots_loaded", "sold_out", "unknown", "short", "over_1_2", "over_1_5")
    yield ("fiscal_year", *names)
    for year in years:
        yield (year.year, *(getattr(year, name) for name in names))


def slot_file(slots: list[SoldOutSlot]) -> File:
    flags = ("is_short", "is_over_1_2", "is_over_1_5")
    yield ("date", "slot", "offered_kwh", "contracted_kwh", "weighted_average", *STATUSES, *flags)
    for slot in slots:
        marks = (None if slot.is_short is None else int(getattr(slot, flag)) for flag in flags)
        yield (*slot[:4], *yen(slot[4:]), *marks)
