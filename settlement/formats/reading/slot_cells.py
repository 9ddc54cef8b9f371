"""Reading one half hour's figure, from a table or from XML."""

from django.utils.translation import gettext_noop

from settlement.calc.arrays import MISSING
from settlement.formats import cells, glossary
from settlement.formats.records import SlotValues

BLANK = gettext_noop("The cell is empty. A blank is never taken as zero.")
CACHED_CELLS = 1 << 17


def read_slot(slots: SlotValues, cell: str) -> int:
    if cell and cell not in glossary.NO_READING:
        return cells.scaled(
            cell, decimals=slots.decimals, low=slots.low, high=slots.high, rounds=slots.rounds
        )
    if not slots.may_be_missing:
        raise cells.BadCell(BLANK)
    return MISSING
