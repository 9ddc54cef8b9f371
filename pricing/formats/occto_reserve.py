"""OCCTO's wide-area reserve margins: its own download, and an extract with a slot number in each row."""

import re
from datetime import date, datetime, time, timedelta

from django.utils.translation import gettext_noop

from pricing.formats import columns, published
from pricing.formats.margins import MARGINS, RESERVE
from settlement.calc.arrays import SLOTS
from settlement.formats import cells
from settlement.formats.reading.tso_prices import AREAS as JAPANESE_AREAS
from settlement.formats.records import PublishedFormat, Records
from settlement.formats.spelling import narrow
from settlement.problems import Place, Problems, Refused
from settlement.vocabulary import JAPAN, slot_start

EXTRACT_RATE, OWN_RATE = "block_reserve_rate_pct", "広域予備率"
GATE_CLOSURE = timedelta(hours=1)  # Before the slot. It decides only whether a note is given.
_UPDATE = re.compile(r"(\S+) +([0-9]{1,2}):([0-9]{2})(?::[0-9]{2})? *UPDATE")
_END = re.compile(r"([0-9]{1,2}):([03]0)(?::00)?")
NOT_AN_END = gettext_noop("OCCTO labels a slot by its end, from 00:30 to 24:00.")
STILL_FORECASTS = gettext_noop(
    "The file was made before gate closure for %(count)s of its margins, so those are forecasts. "
    "Load a later file before relying on their scarcity prices."
)


def _area(cell: str) -> str:
    return cell if cell in columns.AREAS else JAPANESE_AREAS[cells.choice(JAPANESE_AREAS)(cell)]


def _slot_ending(cell: str) -> int:
    match = _END.fullmatch(narrow(cell))
    if not match or not 1 <= (slot := 2 * int(match[1]) + int(match[2]) // 30) <= SLOTS:
        raise cells.BadCell(NOT_AN_END)
    return slot


_margin = published.or_blank(columns.percent)
EXTRACT = {"date": published.day, "slot": columns.slot_number, "area": _area, EXTRACT_RATE: _margin}
OWN = {"対象年月日": published.day, "時刻": _slot_ending, "エリア名": _area, OWN_RATE: _margin}


def _update_line(row: list[str]) -> re.Match[str] | None:
    return _UPDATE.fullmatch(narrow(row[0])) if row and not any(row[1:]) else None


def _recognises(row: list[str]) -> bool:
    found = published.titles(row)
    return EXTRACT_RATE in found or {OWN_RATE, "エリア名"} <= found or bool(_update_line(row))


def _stamp(line: re.Match[str], place: Place) -> datetime:
    try:
        midnight = datetime.combine(published.day(line[1]), time(), JAPAN)
    except cells.BadCell as bad:
        raise Refused.at(place, gettext_noop("The update stamp cannot be read."), "", line[0]) from bad
    return midnight + timedelta(hours=int(line[2]), minutes=int(line[3]))


def _is_open(day: date, slot: int, at: datetime) -> bool:
    return at < slot_start(day, slot - 1) - GATE_CLOSURE


def _read(name: str, rows: published.Rows, problems: Problems) -> list[Records]:
    heading, stamp = next(rows), None
    if line := _update_line(heading[1]):
        stamp, heading = _stamp(line, Place(name, heading[0])), next(rows, heading)
    readers = EXTRACT if EXTRACT_RATE in published.titles(heading[1]) else OWN
    records = Records(MARGINS.layout, name)
    for number, (*key, margin) in published.read_columns(name, heading, rows, readers, problems):
        if margin is not None:
            records.rows.append((*key, RESERVE, margin))
            records.row_numbers.append(number)
    if stamp and (count := sum(_is_open(day, slot, stamp) for day, slot, *_ in records.rows)):
        problems.note(STILL_FORECASTS, Place(name), count=count)
    return [records]


OCCTO_RESERVE_MARGINS = PublishedFormat(gettext_noop("OCCTO's wide-area reserve margins"), _recognises, _read)
