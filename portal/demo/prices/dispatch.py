"""Generated orders, splits and trades that give Tohoku and Tokyo a chosen marginal price."""

from datetime import date
from itertools import combinations

from numpy.random import Generator

from portal.demo.market.shapes import drift
from portal.demo.prices.events import CURTAILMENTS
from portal.demo.prices.sheets import Sheets
from pricing.formats.columns import block_of
from pricing.formats.dispatch import AREA_SPLITS, DISPATCH, TRADES
from settlement.calc.arrays import Ints
from settlement.vocabulary import slot_start

NORTH, EAST = block_of(["hokkaido"]), block_of(["tohoku", "tokyo"])
TRADERS = list(combinations(("M01", "M02", "M03", "M04"), 2))
STEP_SEN = 45


def add_dispatch(sheets: Sheets, day: date, target_sen: Ints, rng: Generator) -> None:
    shortness, congestion = drift(rng, 2).tolist()
    for number, _, _, first, last in CURTAILMENTS:
        if day.day == number:
            shortness[first - 1 : last] = [-1.0] * (last - first + 1)
    for slot, target in enumerate(target_sen.tolist(), start=1):
        sign, luck = 1 if shortness[slot - 1] > 0 else -1, rng.random()
        maker = _Slot(sheets, day, slot, kwh=1000 * int(8 + 12 * abs(shortness[slot - 1])))
        maker.offers(target, gap=(1 if luck < 0.03 else 4) * STEP_SEN)
        if luck >= 0.03:
            maker.orders(target, sign, both_ways=luck < 0.35)
        # In one slot in twelve, a trial of the wholesale override would move the price.
        maker.trades(target + sign * STEP_SEN * (2 if luck > 11 / 12 else -1))
        maker.splits(
            target, apart_from=1 if congestion[slot - 1] > 0.8 else 2 if congestion[slot - 1] > 0.5 else 3
        )


class _Slot:
    def __init__(self, sheets: Sheets, day: date, slot: int, *, kwh: int) -> None:
        self._sheets, self._day, self._slot, self._kwh = sheets, day, slot, kwh

    def _line(self, part: int, area: str, unit: int, sign: int, sen: int, kwh: int, unused: int = 0) -> None:
        name, direction = f"{area[:3].upper()}-G{unit}", "up" if sign > 0 else "down"
        row = (self._day, self._slot, part, area, name, direction, max(sen, 1), kwh, unused, "regular")
        self._sheets.add(DISPATCH.layout, row)

    def offers(self, sen: int, *, gap: int) -> None:
        self._line(1, "tokyo", 9, 1, sen + gap, 0, 30_000)
        self._line(1, "tohoku", 9, -1, sen - gap, 0, 30_000)

    def _ladder(self, part: int, sign: int, sen: int, rungs: int) -> None:
        """Orders in merit order, the last of them at `sen`."""
        for rung in range(rungs):
            area = "tohoku" if rung % 2 else "tokyo"
            self._line(
                part, area, rung + 1, sign, sen - sign * rung * STEP_SEN, self._kwh + 2000 * (rung % 3)
            )

    def orders(self, sen: int, sign: int, *, both_ways: bool) -> None:
        if both_ways:  # The second slice cancels the two outermost orders of the first.
            self._ladder(1, sign, sen + sign * 2 * STEP_SEN, 5)
            self._ladder(2, -sign, sen - sign * 3 * STEP_SEN, 2)
        else:
            self._ladder(1, sign, sen + 20, 3)
            self._ladder(2, sign, sen - 20, 3)

    def trades(self, mean_sen: int) -> None:
        closes = int(slot_start(self._day, self._slot - 3).timestamp())
        for age, offset in enumerate((10, -30, 0, 35, -15)):
            seller, buyer = TRADERS[(self._slot + age) % len(TRADERS)]
            trade = (100 * self._slot + 9 - age, 1000 * (closes - 60 - 240 * age), mean_sen + offset)
            self._sheets.add(TRADES.layout, (self._day, self._slot, *trade, seller, "tohoku", buyer, "tokyo"))

    def splits(self, sen: int, *, apart_from: int) -> None:
        """From that slice on, Hokkaido is split off and orders for itself."""
        for part in (1, 2):
            for block in (NORTH, EAST) if part >= apart_from else (NORTH | EAST,):
                self._sheets.add(AREA_SPLITS.layout, (self._day, self._slot, part, 15, block))
        self._line(2, "hokkaido", 1, 1, sen * 5 // 4, self._kwh // 4 * (apart_from <= 2))
