"""Which half hour a heading or a cell names: a number, a range of times, or one time."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from settlement.calc.arrays import SLOTS
from settlement.formats.dates import minutes
from settlement.formats.spelling import narrow, unquote

SLOT_MINUTES = 30
_UNIT = re.compile(r" ?[(\[][^()\[\]]*[)\]]$")
_NUMBERED = re.compile(r"(?:slot|コマ|第|時刻コード)?[ _]?([0-9]{1,3})(?:\.0+)? ?(?:コマ目?)?")
_RANGE = re.compile(r"(.*?) ?[-~〜] ?(.*)")


class Mark(NamedTuple):
    """A slot's number or, where only a time is given, that time in half hours after midnight."""

    number: int
    is_time: bool = False


def _half_hours(text: str) -> int | None:
    time = minutes(text)
    return None if time is None or time % SLOT_MINUTES else time // SLOT_MINUTES


def read_mark(cell: str) -> Mark | None:
    return _read_mark(cell[:80])


@lru_cache(maxsize=1024)
def _read_mark(cell: str) -> Mark | None:
    text = _UNIT.sub("", " ".join(unquote(narrow(cell)).lower().split()))
    if match := _NUMBERED.fullmatch(text):
        return Mark(int(match[1]))
    numbered, _, times = text.partition(" ")
    if (match := _NUMBERED.fullmatch(numbered)) and (mark := read_mark(times)) == Mark(int(match[1])):
        return mark  # Both in one cell, as in "1 0:00-0:30".
    if (time := _half_hours(text)) is not None:
        return Mark(time, is_time=True)
    if match := _RANGE.fullmatch(text):
        start, end = _half_hours(match[1]), _half_hours(match[2])
        if start is not None and (not match[2] or end in (start + 1, (start + 1) % SLOTS)):
            return Mark(start + 1)
        if end is not None and not match[1]:
            return Mark(end or SLOTS)
    return None


def slot_numbers(marks: Sequence[Mark]) -> list[int]:
    """Returns the slots of one day's marks. Times are starts, unless they run from 0:30 to midnight."""
    times = [mark.number for mark in marks if mark.is_time]
    are_ends = SLOTS in times or (times[:1] == [1] and times[-2:] == [SLOTS - 1, 0])
    shift, midnight = (0, 0 if SLOTS in times else SLOTS) if are_ends else (1, 1)
    return [
        (mark.number + shift if mark.number else midnight) if mark.is_time else mark.number for mark in marks
    ]


def slot_list(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers[:8])) + (", …" if len(numbers) > 8 else "")
