"""An area's price at each stage's sum, and what took it from the preliminary price to the final one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from pricing.calc.grid import unknown
from pricing.calc.price_gap import VOLUME_PARTS, MeanGap, Part, mean_gap
from pricing.formats.figures import or_none
from pricing.formats.series import MARKET_PRICES
from pricing.queries import formula
from pricing.queries.calculator import Calculator
from pricing.queries.exports import File, yen
from pricing.queries.gaps import Gap, as_problems
from pricing.queries.sum_causes import Pair
from pricing.queries.system_sums import StageSum
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints, prefer
from settlement.calc.money import SIDES
from settlement.problems import Problem

# Here α is never taken from JEPX, so these inputs are not wanted "instead" of it.
REWORDED = {
    formula.NO_CURVES: gettext_noop("The national bid curves are not loaded: %(when)s."),
    formula.NO_AVERAGE: gettext_noop("JEPX's spot and intraday results are not loaded: %(when)s."),
    formula.NO_LIMITS: gettext_noop("The published limits of α are not loaded: %(when)s."),
}


class StageDay(NamedTuple):
    stage: str
    date: date
    system_kwh: Ints
    area_kwh: Ints | None  # Okinawa is no part of the sum.
    alpha: Ints  # Before its limits.
    prices: Ints  # (2, 48)
    is_overruled: bool  # JEPX's own W × α is loaded for some slot, and wins there.
    is_contradicted: bool  # In some other slot, a different price of the stage's status is loaded.


@dataclass(frozen=True, eq=False)
class GapDay:
    date: date
    first_stage: str
    kwh: Ints  # (5, 48): the first stage's sum, then the sum after each of VOLUME_PARTS.
    sen: Ints  # (2, 8, 48), by side: the preliminary price, then the price after each Part.

    def slot(self, side: str, slot: int) -> MeanGap | None:
        return mean_gap(self.sen[SIDES.index(side), :, slot : slot + 1])

    def is_priced(self, side: str) -> Flags:
        flags: Flags = self.sen[SIDES.index(side), 0] != MISSING
        return flags

    def parts(self, side: str) -> dict[Part, list[int | None]]:
        states = self.sen[SIDES.index(side)]
        is_known = self.is_priced(side).tolist()
        return {
            part: [sen if known else None for sen, known in zip(row, is_known, strict=True)]
            for part, row in zip(Part, np.diff(states, axis=0).tolist(), strict=True)
        }

    @property
    def parts_kwh(self) -> dict[Part, Ints]:
        return dict(zip(VOLUME_PARTS, np.diff(self.kwh, axis=0), strict=True))


def mean_of(days: Sequence[GapDay], side: str) -> MeanGap | None:
    return mean_gap(np.hstack([day.sen[SIDES.index(side)] for day in days])) if days else None


@dataclass(frozen=True)
class AreaChain:
    stages: list[StageDay]
    gaps: list[GapDay]
    lacking: list[Problem]
    notes: list[Problem]


class _Pricer:
    def __init__(self, area: str, as_of: int) -> None:
        self._area, self._calculator = area, Calculator(as_of)
        self._auction = lru_cache(maxsize=1)(partial(formula.Auction, self._calculator.inputs))
        self._median = cache(partial(formula.monthly_beta, self._calculator.inputs, area))
        self.lacking: list[Gap] = []
        self.notes: list[Gap] = []

    def at(self, day: date, kwh: Ints, status: str) -> formula.FormulaDay:
        """The whole price, caps and floors included, had the system imbalance been `kwh`."""
        alpha, rules = self._auction(day).alpha(kwh, unknown()), self._calculator.rules(self._area, day)
        median = self._median(day.replace(day=1))
        found = formula.formula_day(self._calculator.inputs, rules, status, alpha, median)
        self.lacking += [gap._replace(message=REWORDED.get(gap.message, gap.message)) for gap in found.gaps]
        self.notes += found.notes
        return found

    def stage(self, one: StageSum, day: date) -> StageDay:
        found, inputs = self.at(day, one.kwh[day], one.status), self._calculator.inputs
        overruled = inputs.series(MARKET_PRICES, f"alpha_{one.status}", day) != MISSING
        loaded = inputs.published(self._area, day, one.status)
        differs = (loaded != MISSING) & (found.total != MISSING) & (loaded != found.total)
        return StageDay(
            one.stage,
            day,
            one.kwh[day],
            one.area_kwh[day].get(self._area),
            found.alpha.alpha,
            found.total,
            is_overruled=bool(overruled.any()),
            is_contradicted=bool((differs & ~overruled).any()),
        )

    def _price(self, day: date, status: str, own: Ints) -> Ints:
        """The loaded price, else the calculated one, else that of the sum."""
        loaded = self._calculator.inputs.published(self._area, day, status)
        if MISSING in loaded:
            loaded = prefer(loaded, self._calculator.price(self._area, day, status).sen)
        return prefer(loaded, own)

    def gap(self, pair: Pair, kwh: Ints) -> GapDay:
        day = pair.date
        steps = [self.at(day, row, "preliminary").total for row in kwh]
        steps.append(self.at(day, kwh[-1], "final").total)
        ends = self._price(day, "preliminary", steps[0]), self._price(day, "final", steps[-1])
        sen = np.stack([ends[0], *steps, ends[1]], axis=1)
        is_known = (sen != MISSING).all(axis=1, keepdims=True)
        return GapDay(day, pair.first_stage, kwh, np.where(is_known, sen, MISSING))


def area_chain(
    area: str, sums: Mapping[str, StageSum], pairs: Sequence[Pair], states: Mapping[date, Ints], *, as_of: int
) -> AreaChain:
    """`states` is what `volume_states` gave for the pairs, or empty if it has not been asked."""
    pricer, by_day = _Pricer(area, as_of), {pair.date: pair for pair in pairs}
    stages, gaps = [], []
    for day in sorted({day for one in sums.values() for day in one.sources}):
        stages += [pricer.stage(one, day) for one in sums.values() if day in one.sources]
        if day in states:
            first = sums[by_day[day].first_stage].kwh[day]
            gaps.append(pricer.gap(by_day[day], np.vstack((first, states[day]))))
    return AreaChain(stages, gaps, as_problems(pricer.lacking), as_problems(pricer.notes))


def stage_file(area: str, days: Sequence[StageDay]) -> File:
    yield ("area", "date", "slot", "stage", "system_kwh", "area_kwh", "alpha", *SIDES)
    for day in days:
        own = [None] * SLOTS if day.area_kwh is None else day.area_kwh.tolist()
        alpha = [None if one is None else f"{one / 1000:.3f}" for one in or_none(day.alpha)]
        columns = (day.system_kwh.tolist(), own, alpha, *(yen(or_none(row)) for row in day.prices))
        for slot, cells in enumerate(zip(*columns, strict=True), start=1):
            yield (area, day.date, slot, day.stage, *cells)


def _gap_rows(area: str, day: GapDay) -> Iterator[Sequence[object]]:
    volumes = np.vstack((day.kwh[0], np.diff(day.kwh, axis=0), day.kwh[-1])).tolist()
    for side, states in zip(SIDES, day.sen, strict=True):
        prices = map(yen, (or_none(states[0]), *day.parts(side).values(), or_none(states[-1])))
        for slot, cells in enumerate(zip(*prices, *volumes, strict=True), start=1):
            yield (area, day.date, slot, side, day.first_stage, *cells)


def gap_file(area: str, days: Sequence[GapDay]) -> File:
    prices = ("preliminary", *(part.value for part in Part), "final")
    volumes = (f"{name}_kwh" for name in ("first_stage", *VOLUME_PARTS, "shuseiho"))
    yield ("area", "date", "slot", "side", "first_stage", *prices, *volumes)
    for day in days:
        yield from _gap_rows(area, day)


def chain_file(area: str, month: date, chain: AreaChain, table: str) -> tuple[str, File]:
    """Returns a download's name and rows: of the `stages`, or else of the gap."""
    if table == "stages":
        return f"system-sums-{area}-{month:%Y-%m}.csv", stage_file(area, chain.stages)
    return f"price-gap-{area}-{month:%Y-%m}.csv", gap_file(area, chain.gaps)
