"""The stored form of a contract's forecast for a day: a block with a row for each account."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from forecasting.calc.model import Basis
from settlement.calc.arrays import SLOTS, Flags, Ints
from settlement.formats.storage.blocks import pack_many, unpack_many
from settlement.vocabulary import slot_start

WHOLE = ""  # In place of a member's code: the contract.
BASES = (Basis.NONE, Basis.SHORT, Basis.ENOUGH)  # Stored by position.
FACTS = 5  # The columns before the slots.


class Figures(NamedTuple):
    """A contract's or a member's day, in whole kWh with losses."""

    kwh: Ints
    low: Ints
    high: Ints
    is_made: Flags  # Otherwise there is no forecast: nothing to go by, or none was made while it was open.
    basis: Basis
    history_days: int
    unread_points: int  # Supply points that have no reading of their own to go by.
    read_slots: int  # Where the newest reading ends, in slots from the day's start. It is usually negative.
    has_temperatures: bool = False  # It was given some for this day, and for earlier ones.

    def read_until(self, day: date) -> datetime | None:
        """Returns when the newest reading ends that the figures for `day` rest on."""
        return None if self.basis == Basis.NONE else slot_start(day, self.read_slots)

    @property
    def row(self) -> Ints:
        facts = (BASES.index(self.basis), *self[5:])
        return np.concatenate((facts, self.kwh, self.kwh - self.low, self.high - self.kwh, self.is_made))

    @classmethod
    def of_row(cls, row: Ints) -> "Figures":
        basis, days, unread, read_slots, has_temperatures = row[:FACTS].tolist()
        kwh, below, above, is_made = row[FACTS:].reshape(-1, SLOTS)
        facts = BASES[basis], days, unread, read_slots, bool(has_temperatures)
        return cls(kwh, kwh - below, kwh + above, is_made > 0, *facts)


Accounts = Mapping[str, Figures]  # By member, and WHOLE.


def pack_forecasts(days: Iterable[Accounts]) -> Iterator[bytes]:
    return pack_many((list(day), [one.row[np.newaxis] for one in day.values()]) for day in days)


def unpack_forecasts(blocks: Iterable[bytes | memoryview]) -> list[Accounts]:
    return [dict(zip(labels, map(Figures.of_row, rows), strict=True)) for labels, rows in unpack_many(blocks)]
