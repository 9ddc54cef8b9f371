"""The inputs behind one slot of a run, each with the number of the change that brought it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from enum import StrEnum
from typing import NamedTuple

from settlement.calc.arrays import MISSING, positions
from settlement.calc.filling import FROM_PLANS, LOADED
from settlement.calc.money import SIDES
from settlement.calc.plans import Line, Plan
from settlement.calc.price_bases import PriceBasis
from settlement.formats import layouts
from settlement.formats.records import Layout
from settlement.formats.storage.blocks import unpack
from settlement.models import Run
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import FilledPoint, filled_points
from settlement.queries.fit_prices import FitPrices
from settlement.queries.plans import versions
from settlement.queries.series import KEY_SEPARATOR, Partition, Readings

NO_CHANGE = 0


class FillMethod(StrEnum):
    PLANS = "plans"
    EARLIER_DAY = "earlier_day"
    ZERO = "zero"


class Filling(NamedTuple):
    method: FillMethod
    copied_from: date | None = None


class Value(NamedTuple):
    figure: int
    change: int
    is_final: bool = True
    filling: Filling | None = None  # Of a reading that was missing. Its change is that of the one copied.


class SheetRow(NamedTuple):
    cells: dict[str, str]  # By column. One with its blank value is empty.
    figure: int
    change: int


def filled_on(run: Run, day: date) -> dict[str, FilledPoint]:
    """Returns the points at which a run filled a gap that day."""
    rows = filled_points(run.days.filter(date=day), WHOLE_AREA) if run.fills_gaps else ()
    return {row.point: row for row in rows}


class SlotInputs:
    def __init__(self, run: Run, day: date, slot: int) -> None:
        """`slot` is counted from 0."""
        self.area, self.date, self.slot, self.as_of = run.area, day, slot, run.as_of
        self._filled = filled_on(run, day)

    def _read(self, partition: Partition, keys: Sequence[str]) -> list[Value]:
        index = positions(dict.fromkeys(keys))
        values, changes = partition.read_with_changes(index)
        return [Value(int(values[index[key], self.slot]), int(changes[index[key]])) for key in keys]

    def series(self, layout: Layout, keys: Sequence[Sequence[str]], partition: str = "") -> list[Value]:
        """Returns each key's figure. A series that was never sent has the change NO_CHANGE."""
        return self._read(
            Partition(layout, partition, self.date, self.as_of), list(map(KEY_SEPARATOR.join, keys))
        )

    def plan(self, contract: str) -> tuple[list[Line], int]:
        """Returns the submission that was in force when the slot closed."""
        version = versions([contract], self.date, self.as_of).filter(first_slot__lte=self.slot).last()
        if version is None:
            return [], NO_CHANGE
        return Plan(*unpack(version.block)).lines(), version.change.number or NO_CHANGE

    def sheet_rows(self, layout: Layout, codes: Collection[str] | None = None) -> list[SheetRow]:
        """Returns the rows of the area's sheets: all of them, or those that are asked for."""
        names = [name for name in layout.names if name != "date"]
        return [
            SheetRow(dict(zip(names, label.split(KEY_SEPARATOR), strict=True)), figure, sheet.change)
            for sheet in Partition(layout, self.area, self.date, self.as_of).sheets(codes).values()
            for label, figure in zip(sheet.labels, sheet.values[:, self.slot].tolist(), strict=True)
        ]

    def readings(self, points: Sequence[str]) -> list[Value]:
        """Returns each point's whole reading in Wh: the final one, else the estimate, else a filled one."""
        values, copied = dict(zip(points, self._loaded(points, self.date), strict=True)), defaultdict(list)
        for point in values.keys() & self._filled.keys():
            wh, source = (int(row[self.slot]) for row in (self._filled[point].wh, self._filled[point].source))
            if source > LOADED:
                copied[self.date - timedelta(days=source)].append(point)
            elif source != LOADED:
                method = FillMethod.PLANS if source == FROM_PLANS else FillMethod.ZERO
                values[point] = Value(wh, NO_CHANGE, is_final=False, filling=Filling(method))
        for day, alike in copied.items():
            for point, value in zip(alike, self._loaded(alike, day), strict=True):
                values[point] = value._replace(is_final=False, filling=Filling(FillMethod.EARLIER_DAY, day))
        return [values[point] for point in points]

    def _loaded(self, points: Sequence[str], day: date) -> list[Value]:
        partitions = Readings(self.area, day, self.as_of)
        return list(map(_best, self._read(partitions.final, points), self._read(partitions.estimate, points)))

    def fit_price(self, basis: PriceBasis) -> Value:
        sen, change = FitPrices(self.area, self.date, self.date, self.as_of).read(basis, self.date)
        return Value(int(sen[self.slot]), change)

    def prices(self) -> list[Value]:
        """Returns the imbalance prices in sen: shortage, then surplus."""
        keys = [(side, status) for status in ("final", "preliminary") for side in SIDES]
        prices = self.series(layouts.PRICES, keys, self.area)
        return list(map(_best, prices[:2], prices[2:]))


def _best(final: Value, early: Value) -> Value:
    return early._replace(is_final=False) if final.figure == MISSING else final
