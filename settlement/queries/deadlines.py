"""When slots close."""

from datetime import date, datetime, timedelta

from settlement.calc.arrays import SLOTS
from settlement.parameters import GATE_CLOSURE_MINUTES
from settlement.queries.master import Master
from settlement.vocabulary import SLOT_LENGTH, slot_start


def gate_closure(master: Master, area: str, day: date, slot: int) -> datetime:
    """`slot` is counted from 0."""
    return slot_start(day, slot) - timedelta(minutes=int(master.parameter(GATE_CLOSURE_MINUTES, area, day)))


def first_open_slot(master: Master, area: str, day: date, now: datetime) -> int:
    """Counted from 0, and 48 once the whole day has closed. A slot is closed from its gate closure on."""
    return min(max((now - gate_closure(master, area, day, 0)) // SLOT_LENGTH + 1, 0), SLOTS)
