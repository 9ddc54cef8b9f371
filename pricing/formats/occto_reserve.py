"""OCCTO's wide-area reserve margins: its own download, and an extract with a slot number in each row."""

import re

from django.utils.translation import gettext_noop

from pricing.formats import columns, published
from pricing.formats.margins import MARGINS, RESERVE
from pricing.formats.okinawa import OKINAWA_RESERVES, RESERVE_MW
from settlement.calc.arrays import SLOTS
from settlement.formats import cells
from settlement.formats.reading.tso_prices import AREAS as JAPANESE_AREAS
from settlement.formats.records import PublishedFormat, Records
from settlement.formats.spelling import narrow
from settlement.problems import Place, Problems
from settlement.vocabulary import Area

EXTRACT_RATE, OWN_RATE = "block_reserve_rate_pct", "広域予備率"
RESERVE_COLUMNS = ("block_reserve_mw", "広域ブロック予備力")
_END = re.compile(r"([0-9]{1,2}):([03]0)(?::00)?")
NOT_AN_END = gettext_noop("OCCTO labels a slot by its end, from 00:30 to 24:00.")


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


def _recognises(row: list[str]) -> bool:
    """By its headings. The UPDATE line above them tells nothing: the TSOs' demand files have one too."""
    found = published.titles(row)
    return EXTRACT_RATE in found or ("エリア名" in found and not found.isdisjoint((OWN_RATE, "広域使用率")))


def _read(name: str, rows: published.Rows, problems: Problems) -> list[Records]:
    """Okinawa's rows also give its reserve in MW, which its own scarcity curve reads."""
    heading = next(rows)
    found = published.titles(heading[1])
    readers = EXTRACT if EXTRACT_RATE in found else OWN
    if column := next((column for column in RESERVE_COLUMNS if column in found), None):
        readers = readers | {column: str}
    margins, island = Records(MARGINS.layout, name), Records(OKINAWA_RESERVES.layout, name)
    for number, (day, slot, area, margin, *mw) in published.read_columns(
        name, heading, rows, readers, problems
    ):
        if margin is not None:
            margins.rows.append((day, slot, area, RESERVE, margin))
            margins.row_numbers.append(number)
        if area == Area.OKINAWA and column and mw[0]:
            try:
                island.rows.append(
                    (day, slot, RESERVE, OKINAWA_RESERVES.layout.column(RESERVE_MW).read(mw[0]))
                )
                island.row_numbers.append(number)
            except cells.BadCell as bad:
                problems.add(bad.message, Place(name, number), column, mw[0], **bad.params)
    return [margins, island] if island.rows else [margins]


OCCTO_RESERVE_MARGINS = PublishedFormat(gettext_noop("OCCTO's wide-area reserve margins"), _recognises, _read)
