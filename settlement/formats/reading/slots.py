"""Which half hour a heading or a cell names: a number, a range of times, or one time."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from settlement.calc.arrays import SLOTS
from settlement.formats.dates import minutes
from settlement.formats.records import Row
from settlement.formats.spelling import narrow, unquote

SLOT_MINUTES = 30
STARTS, ENDS = "starts", "ends"  # What a single time says of its half hour.
_UNIT = re.compile(r" ?[(\[](?:[^()\[\]]|\([^()]*\))*[)\]]$")
_NUMBERED = re.compile(r"(?:slot|コマ|第|時刻コード|使用量|電力量)?[ _]?([0-9]{1,3})(?:\.0+)? ?(?:コマ目?)?")
_RANGE = re.compile(r"(.*?) ?[-~〜] ?(.*)")
_DIGITS = re.compile(r"(?:([01]?[0-9]|2[0-4])([03]0))|(0|30)")
_BEFORE_REMARK = re.compile(r"(.*?)( ?\(.*\))?")
_DIGIT_RANGE = re.compile(r"([0-2][0-9])([03]0) ?[-~〜] ?([0-2][0-9])([0-9]{2})")
_LAST_MINUTE = re.compile(r"([0-9]{1,2})[:時]([25]9)(?::59|分)?")
_FIRST_MINUTE = re.compile(r"^([0-9]{1,2}:[03])1(?= ?[-~〜])")
_UNTIL = re.compile(r"^([0-9:]+)(?:まで|迄)$")
_HOUR = re.compile(r"([0-9]{1,2})(?:時台?|h|:00)?")
_HALVES = (
    {"0", "00", "0分", "00分", ":00", "00-30", "00~30", "前半"},
    {"30", "30分", ":30", "30-60", "30~60", "後半"},
)
_SAYS_END = re.compile(r"終|至|迄|まで|\([末後]\)|^[~〜]|(?<![a-z])(?:end(?:s|ing)?|to|until)(?![a-z])")
_SAYS_START = re.compile(r"始|(?<![各独])自(?!動)|から|(?<![a-z])(?:start|begin|from)")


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
    text = _FIRST_MINUTE.sub(r"\g<1>0", _UNTIL.sub(r"-\1", text.replace("時半", ":30")))
    if match := _NUMBERED.fullmatch(text):
        return Mark(int(match[1]))
    numbered, _, times = text.partition(" ")
    if (match := _NUMBERED.fullmatch(numbered)) and (mark := read_mark(times)) == Mark(int(match[1])):
        return mark  # Both in one cell, as in "1 0:00-0:30".
    if (time := _half_hours(text)) is not None:
        return Mark(time, is_time=True)
    if match := _RANGE.fullmatch(_DIGIT_RANGE.sub(r"\1:\2-\3:\4", text)):
        start, end = _half_hours(match[1]), _half_hours(match[2])
        if last := _LAST_MINUTE.fullmatch(match[2]):  # As in 0:00-0:29.
            end = (60 * int(last[1]) + int(last[2]) + 1) // SLOT_MINUTES
        if start is not None and (not match[2] or end in (start + 1, (start + 1) % SLOTS)):
            return Mark(start + 1)
        if end is not None and not match[1]:
            return Mark(end or SLOTS)
    return None


def times_named(heading: str) -> str:
    """Returns STARTS or ENDS if the heading of a column of times says which they are."""
    text = narrow(heading[:200]).lower()
    starts, ends = _SAYS_START.search(text), _SAYS_END.search(text)
    return "" if bool(starts) == bool(ends) else STARTS if starts else ENDS


def times_shown(marks: Sequence[Mark]) -> str:
    """Returns what one day's lone times are: ends if they run from 0:30 to midnight, or back, else starts."""
    if not (times := [mark.number for mark in marks if mark.is_time]):
        return ""
    runs_to_midnight = any(run[0] == 1 and run[-2:] == [SLOTS - 1, 0] for run in (times, times[::-1]))
    return ENDS if SLOTS in times or runs_to_midnight else STARTS


def slot_numbers(marks: Sequence[Mark], times_are: str = "") -> list[int]:
    """Returns the slots of one day's marks."""
    if (times_are or times_shown(marks)) != ENDS:
        return [mark.number + mark.is_time for mark in marks]
    midnight = 0 if Mark(SLOTS, is_time=True) in marks else SLOTS
    return [midnight if mark == Mark(0, is_time=True) else mark.number for mark in marks]


def with_colon(cell: str) -> str:
    """Returns 0030, or the 30 that Excel makes of it, as 0:30."""
    parts = _BEFORE_REMARK.fullmatch(unquote(narrow(cell[:80])))
    if not (parts and (match := _DIGITS.fullmatch(parts[1]))):
        return cell
    return f"{int(match[1] or 0)}:{match[2] or match[3]:0>2}{parts[2] or ''}"


def are_clock_digits(cells: Sequence[str]) -> bool:
    """Returns whether a day's times are written without colons. A few such cells may be any numbers."""
    return len({time for cell in cells if (time := with_colon(cell)) != cell}) >= SLOTS - 1


def has_padded_times(cells: Sequence[str]) -> bool:
    """Returns whether a column of slots has times that are no slots' numbers, though it shows only a few."""
    return not {"0000", "0030", "2330", "2400"}.isdisjoint(cells)


def with_plain_times(rows: Sequence[Row]) -> list[Row]:
    """Returns a table's top with each slot's time in one cell, where a heading has 0030, or 0時 over 30分."""
    plain: list[Row] = []
    for number, cells in rows:
        if len(cells) < SLOTS:
            plain.append((number, cells))
        elif plain and (times := _under_hours(plain[-1][1], cells)):
            plain[-1] = number, times
        elif re.search("2330|２３３０", " ".join(cells)) and are_clock_digits(cells):
            plain.append((number, list(map(with_colon, cells))))
        else:
            plain.append((number, cells))
    return plain


def _under_hours(above: list[str], cells: list[str]) -> list[str] | None:
    first = next((p for p, cell in enumerate(cells[:100]) if narrow(cell) in _HALVES[0]), None)
    if first is None or len(above) < first + SLOTS - 1 or len(cells) < first + SLOTS:
        return None
    for slot in range(SLOTS):
        hour = _HOUR.fullmatch(narrow(above[first + slot - slot % 2]))
        if not (hour and int(hour[1]) == slot // 2 and narrow(cells[first + slot]) in _HALVES[slot % 2]):
            return None
    joined = [own or other for other, own in zip_longest(above, cells, fillvalue="")]
    joined[first : first + SLOTS] = (f"{slot // 2}:{slot % 2 * 3}0" for slot in range(SLOTS))
    return joined


def slot_list(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers[:8])) + (", …" if len(numbers) > 8 else "")
