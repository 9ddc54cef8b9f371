"""The inputs behind one slot of a run, each with the number of the change that brought it."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from settlement.calc.arrays import MISSING, positions
from settlement.calc.money import SIDES
from settlement.calc.plans import Line, Plan
from settlement.formats import layouts
from settlement.formats.records import Layout
from settlement.formats.storage.blocks import unpack
from settlement.queries.plans import versions
from settlement.queries.series import KEY_SEPARATOR, Partition, Readings

NO_CHANGE = 0


class Value(NamedTuple):
    figure: int
    change: int
    is_final: bool = True


class SlotInputs:
    def __init__(self, area: str, day: date, slot: int, as_of: int) -> None:
        """`slot` is counted from 0."""
        self.area, self.date, self.slot, self.as_of = area, day, slot, as_of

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

    def readings(self, points: Sequence[str]) -> list[Value]:
        """Returns each point's reading in Wh: the final one, or else the estimate."""
        partitions = Readings(self.area, self.date, self.as_of)
        return list(map(_best, self._read(partitions.final, points), self._read(partitions.estimate, points)))

    def prices(self) -> list[Value]:
        """Returns the prices in sen: shortage, then surplus."""
        keys = [(side, status) for status in ("final", "preliminary") for side in SIDES]
        prices = self.series(layouts.PRICES, keys, self.area)
        return list(map(_best, prices[:2], prices[2:]))


def _best(final: Value, early: Value) -> Value:
    return early._replace(is_final=False) if final.figure == MISSING else final
