"""Temperatures as weather services list them: a row for each moment, at any multiple of half an hour."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np
from django.utils.translation import gettext_noop

from forecasting.formats.temperatures import DEGREES, TEMPERATURES
from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.formats import cells, glossary
from settlement.formats.dates import split_moment
from settlement.formats.reading.headings import word_of
from settlement.formats.reading.slots import read_mark
from settlement.formats.records import PublishedFormat, Records, Row
from settlement.formats.spelling import fold
from settlement.problems import Place, Problems, Refused

_WORDS = {
    **{name: glossary.headings_of(TEMPERATURES.name, name) for name in TEMPERATURES.names},
    "time": ["time", "時刻"],
    "datetime": [*glossary.MOMENT.split(), "年月日時"],
    "temperature": ["temperature", "気温"],
}
_NAMES = {fold(word): name for name, words in _WORDS.items() for word in words}
NEEDED = gettext_noop(
    "A list of temperatures needs each of these columns once: area, temperature_kind, temperature, "
    "and either datetime or date and time."
)
NOT_A_TIME = gettext_noop("This is not a half hour from 0:00 to 24:00.")
TWICE = gettext_noop("Row %(other)s has this date and time too.")
Moment = tuple[str, str, int]  # The area, the kind, and the half hours since the calendar began.


def _names(row: list[str]) -> list[str]:
    return [_NAMES.get(word_of(cell), "") for cell in row]


def _recognises(row: list[str]) -> bool:
    """Other files have a column of temperatures too, but none has one for their kind."""
    return {"temperature_kind", "temperature"} <= set(_names(row))


def _time(cell: str) -> int:
    if (mark := read_mark(cell)) is None or not mark.is_time:
        raise cells.BadCell(NOT_A_TIME)
    return mark.number


def _day(cell: str) -> int:
    return cells.day(cell).toordinal() * SLOTS


def _moment(cell: str) -> int:
    day, time = split_moment(cell)
    return _day(day) + _time(time or "0:00")  # Excel leaves the time out at midnight.


def _degrees(cell: str) -> int:
    if not cell or cell in glossary.NO_READING:
        return MISSING
    return cells.scaled(cell, decimals=DEGREES.decimals, low=DEGREES.low, high=DEGREES.high, rounds=True)


def _moments(name: str, rows: Iterator[Row], problems: Problems) -> dict[Moment, tuple[int, int]]:
    """Returns each moment's figure and row."""
    number, headings = next(rows)
    names = _names(headings)
    readers: dict[str, Callable[[str], Any]] = {
        **{column: TEMPERATURES.column(column).read for column in ("area", "temperature_kind")},
        "temperature": _degrees,
        **({"datetime": _moment} if "datetime" in names else {"date": _day, "time": _time}),
    }
    if any(names.count(column) != 1 for column in readers):
        raise Refused.at(Place(name, number), NEEDED)
    columns = [(names.index(column), read) for column, read in readers.items()]
    moments: dict[Moment, tuple[int, int]] = {}
    for number, row in rows:
        values = []
        for at, read in columns if any(row) else ():
            cell = row[at].strip() if at < len(row) else ""
            try:
                values.append(read(cell))
            except cells.BadCell as bad:
                problems.add(bad.message, Place(name, number), headings[at], cell, **bad.params)
        if len(values) == len(columns):
            area, kind, degrees, *when = values
            figure, other = moments.setdefault((area, kind, sum(when)), (degrees, number))
            if figure != degrees:
                problems.add(TWICE, Place(name, number), other=other)
    return moments


def _read(name: str, rows: Iterator[Row], problems: Problems) -> list[Records]:
    """One that begins at midnight names its slots' starts, and any other their ends, as 1:00 to 24:00."""
    days: dict[tuple[str, date, str], Ints] = defaultdict(partial(np.full, SLOTS, MISSING))
    first_rows: dict[tuple[str, date, str], int] = {}
    starts: dict[tuple[str, str], int] = {}
    moments = _moments(name, rows, problems)
    for (area, kind, moment), (degrees, number) in sorted(moments.items()):
        first = starts.setdefault((area, kind), moment)
        ordinal, slot = divmod(moment - (first % SLOTS > 0), SLOTS)
        key = area, date.fromordinal(ordinal), kind
        days[key][slot] = degrees
        first_rows.setdefault(key, number)
    # A closing midnight must not replace the day that it begins.
    kept = [
        (area, day, kind)
        for (area, day, kind), values in days.items()
        if (values[(area, day - timedelta(days=1), kind) in days :] != MISSING).any()
    ]
    values = np.array([days[key] for key in kept], dtype=np.int64).reshape(-1, SLOTS)
    return [Records(TEMPERATURES, name, list(kept), [first_rows[key] for key in kept], values)]


HOURLY_TEMPERATURES = PublishedFormat(gettext_noop("A list of temperatures"), _recognises, _read)
