"""When calculated figures may be shown.

The scarcity price is shown from gate closure, and everything else from the slot's end. So the index is
never shown as a forecast.
"""

from datetime import date, datetime
from typing import NamedTuple

from pricing.formats.figures import Figures
from settlement.calc.arrays import SLOTS
from settlement.queries.deadlines import first_open_slot
from settlement.queries.master import Master
from settlement.vocabulary import SLOT_LENGTH, slot_start


class Release(NamedTuple):
    """How many of a day's slots have passed gate closure, and how many have ended."""

    closed: int
    ended: int

    def of(self, figures: Figures) -> Figures:
        return figures if self.ended == SLOTS else figures.released(closed=self.closed, ended=self.ended)


def release(master: Master, area: str, day: date, now: datetime) -> Release:
    ended = min(max((now - slot_start(day, 0)) // SLOT_LENGTH, 0), SLOTS)
    return Release(SLOTS if ended == SLOTS else first_open_slot(master, area, day, now), ended)
