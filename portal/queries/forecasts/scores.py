"""Scoring plans and forecasts against the readings, in integers. All get the same slots."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from portal.queries.forecasts.series import Forecasted
from settlement.calc.arrays import MISSING, Flags, Ints
from settlement.calc.money import SEN_PER_YEN


class Source(TextChoices):
    PLAN = "plan", _("Submitted plan")
    NEXT_DAY = "next_day", _("Forecast at the next-day deadline")
    GATE_CLOSURE = "gate_closure", _("Forecast at gate closure")
    LAST_WEEK = "last_week", _("The same slot last week")


class Omission(TextChoices):
    """Why a slot is left out. It counts under the first that applies."""

    READINGS = "readings", _("Readings are incomplete")
    PLAN = "plan", _("No plan was submitted")
    NEXT_DAY = "next_day", _("No forecast was stored by the next-day deadline")
    GATE_CLOSURE = "gate_closure", _("No forecast was stored by gate closure")
    LAST_WEEK = "last_week", _("Last week's readings are incomplete, or were not known in time")


class Prices(NamedTuple):
    """In sen, with a row for each day."""

    shortage: Ints
    surplus: Ints
    is_preliminary: Flags
    spot: Ints


def _hundredths(part: int, whole: int) -> int | None:
    return (200 * part + whole) // (2 * whole) if whole else None


class Score(NamedTuple):
    """What would have come of one source's figures, had they been the plan. Yen are without tax."""

    source: Source
    shortage_kwh: int
    surplus_kwh: int
    error_percent: int | None  # Of the load, in hundredths.
    error_ratio: int | None  # To last week's error, in hundredths.
    in_range_percent: int | None  # Of the slots, in hundredths. Only forecasts have it.
    shortage_yen: int | None  # None if no slot has prices.
    surplus_yen: int | None
    against_spot_yen: int | None  # The cost over that of trading the error at the spot price.

    @property
    def error_kwh(self) -> int:
        return self.shortage_kwh + self.surplus_kwh

    @property
    def bias_kwh(self) -> int:
        return self.surplus_kwh - self.shortage_kwh

    @property
    def net_yen(self) -> int | None:
        """What is paid less what is received."""
        return None if self.shortage_yen is None else self.shortage_yen - (self.surplus_yen or 0)

    @property
    def error_yen(self) -> int | None:
        """Both sides added, so that errors cannot cancel."""
        return None if self.shortage_yen is None else self.shortage_yen + (self.surplus_yen or 0)


class Tally(NamedTuple):
    slots: int  # Those that are compared.
    omitted: Mapping[Omission, int]
    priced_slots: int
    preliminary_slots: int
    spot_slots: int
    actual_kwh: int
    scores: list[Score]  # Empty if no slot is compared.

    @property
    def omitted_slots(self) -> int:
        return sum(self.omitted.values())


def _yen(slots: Flags, *products: tuple[Ints, Ints]) -> int | None:
    """Rounds down once, as a charge is. Python's own integers add it up, so that it cannot overflow."""
    sen = sum(int(kwh[slots].astype(object) @ price[slots].astype(object)) for kwh, price in products)
    return sen // SEN_PER_YEN if slots.any() else None


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each array has a row for each day, and MISSING where there is no figure."""

    is_due: Flags  # The slots that have ended, on the days that the viewer may know.
    actual: Ints
    figures: Mapping[Source, Ints]
    ranges: Mapping[Source, Forecasted]
    prices: Prices

    @cached_property
    def sources(self) -> list[Source]:
        """Returns those that take part. One with no figure for any read slot would empty the record."""
        is_read = self.is_due & (self.actual != MISSING)
        return [source for source in Source if (self.figures[source][is_read] != MISSING).any()]

    @cached_property
    def omitted(self) -> dict[Omission, Flags]:
        needed = {Omission.READINGS: self.actual} | {Omission(s.value): self.figures[s] for s in self.sources}
        omitted, left = {}, self.is_due
        for reason, kwh in needed.items():
            omitted[reason], left = left & (kwh == MISSING), left & (kwh != MISSING)
        return omitted

    @cached_property
    def is_compared(self) -> Flags:
        flags: Flags = self.is_due & ~np.any(list(self.omitted.values()), axis=0) & bool(self.sources)
        return flags

    def tally(self, rows: slice = slice(None)) -> Tally:
        """Scores some of the days."""
        slots, actual = self.is_compared[rows], self.actual[rows]
        shortage_sen, surplus_sen, spot_sen = (
            sen[rows] for sen in (self.prices.shortage, self.prices.surplus, self.prices.spot)
        )
        is_priced = slots & (shortage_sen != MISSING) & (surplus_sen != MISSING)
        has_spot = is_priced & (spot_sen != MISSING)
        count, load = int(slots.sum()), int(actual[slots].sum())
        gaps = {source: (self.figures[source][rows] - actual) * slots for source in self.sources}
        errors = {source: int(abs(gap).sum()) for source, gap in gaps.items()}

        def in_range(source: Source) -> int | None:
            if not (bounds := self.ranges.get(source)):
                return None
            is_inside = slots & (bounds.low[rows] <= actual) & (actual <= bounds.high[rows])
            return _hundredths(100 * int(is_inside.sum()), count)

        def score(source: Source) -> Score:
            short, over = np.maximum(-gaps[source], 0), np.maximum(gaps[source], 0)
            return Score(
                source=source,
                shortage_kwh=int(short.sum()),
                surplus_kwh=int(over.sum()),
                error_percent=_hundredths(100 * errors[source], load),
                error_ratio=_hundredths(errors[source], errors.get(Source.LAST_WEEK, 0)),
                in_range_percent=in_range(source),
                shortage_yen=_yen(is_priced, (short, shortage_sen)),
                surplus_yen=_yen(is_priced, (over, surplus_sen)),
                against_spot_yen=_yen(
                    has_spot, (short, shortage_sen - spot_sen), (over, spot_sen - surplus_sen)
                ),
            )

        counts = {reason: int(flags[rows].sum()) for reason, flags in self.omitted.items()}
        return Tally(
            slots=count,
            omitted={reason: number for reason, number in counts.items() if number},
            priced_slots=int(is_priced.sum()),
            preliminary_slots=int((is_priced & self.prices.is_preliminary[rows]).sum()),
            spot_slots=int(has_spot.sum()),
            actual_kwh=load,
            scores=[score(source) for source in self.sources if count],
        )
