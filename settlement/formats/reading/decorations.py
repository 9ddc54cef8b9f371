"""Rows under a heading that hold no data: the heading again, units or times, totals and remarks."""

import re
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from settlement.formats.cells import BadCell
from settlement.formats.reading import wording
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.remarks import Remark, is_row_of_units, is_unit, remarks_in
from settlement.formats.reading.shapes import cell_at
from settlement.formats.reading.slots import read_mark, with_colon
from settlement.formats.reading.totals import is_average, is_total
from settlement.formats.records import Row
from settlement.formats.spelling import narrow, number

REMARK_STARTS = ("#", "※", "*", "注", "(注", "以上", "EOF", "[EOF")


class Sort(Enum):
    HEADING = auto()
    UNITS = auto()
    TOTAL = auto()
    TOTALS_FOLLOW = auto()  # A line that is only the word.
    REMARK = auto()
    FOOTER = auto()  # A remark without a mark, which must not stand among the rows.


class Decoration(NamedTuple):
    sort: Sort
    remarks: list[Remark]


def decoration_in(row: Row, heading: Heading) -> Decoration | None:
    """Judges a row that cannot be read as data."""
    at, cells = row
    filled = [cell for cell in cells if cell]
    labels = [cells[p] for p in heading.columns.values() if p < len(cells) and cells[p]]
    by_column = [Remark(cell, at, p, column=p) for p, cell in enumerate(cells) if cell]
    has_times = not labels and heading.slots and heading.has_slots_of(cells) and all(map(read_mark, filled))
    if heading.is_repeated_by(cells) or has_times:
        return Decoration(Sort.HEADING, by_column)
    if (
        heading.slot_at is not None
        and read_mark(with_colon(cell_at(cells, heading.slot_at)))
        and len(filled) > 1
    ):
        # Unless it is a total, it is a slot's row with a fault.
        return _as_total(filled, at) if _is_total(cells, filled, labels, heading) else None
    if is_row_of_units(cells):
        is_of_all = (heading.slots and sum(map(is_unit, filled)) == 1) or filled == cells[:1]
        is_labelled = len(filled) == 2 and filled == cells[:2] and not is_unit(filled[0])
        return Decoration(Sort.UNITS, remarks_in(row) if is_of_all or is_labelled else by_column)
    figures = {cells[p] for p in (*heading.slots, *heading.figures) if p < len(cells)}
    if len(figures) == 1 and not labels and len(filled) > 2 and not re.fullmatch(r"[\W\d]*", min(figures)):
        return Decoration(Sort.FOOTER, by_column)  # The same words under each slot.
    if _is_total(cells, filled, labels, heading):
        return _as_total(filled, at)
    if len(filled) == 1 and narrow(filled[0]).startswith(REMARK_STARTS):
        return Decoration(Sort.REMARK, remarks_in(row))
    return Decoration(Sort.FOOTER, remarks_in(row)) if _is_footer(cells, filled, heading) else None


def _as_total(filled: list[str], at: int) -> Decoration:
    words = " ".join(cell for cell in filled if not _is_number(cell))
    return Decoration(Sort.TOTAL if len(filled) > 1 else Sort.TOTALS_FOLLOW, [Remark(words, at, column=0)])


def _is_number(cell: str) -> bool:
    return number(cell[:200]) is not None


def _is_total(cells: list[str], filled: list[str], labels: list[str], heading: Heading) -> bool:
    if is_total(filled[0]) and all(_is_number(label.removesuffix("件")) for label in labels[1:]):
        return True
    keys = [
        p
        for p in (*heading.columns.values(), *heading.parts, heading.slot_at)
        if p is not None and p < len(cells)
    ]
    # An average may have decimals that no line could have.
    is_named = any(is_total(cells[p]) for p in keys) or any(map(is_average, filled))
    return bool(heading.layout.slots) and is_named


def _is_footer(cells: list[str], filled: list[str], heading: Heading) -> bool:
    if not heading.layout.slots and (len(filled) > 1 or wording.said_in(filled[0]) != wording.NOTHING):
        return len(filled) == 1
    figures = (cells[p] for p in (*heading.slots, *heading.figures) if p < len(cells))
    if sum(not is_unit(cell) for cell in filled) > 2 or any(map(_is_number, figures)):
        return False
    first = cells.index(filled[0])
    for name, position in heading.columns.items():
        with suppress(BadCell):
            if position == first and heading.layout.column(name).read(filled[0]):
                return False  # What is left of a row that was cut off.
    return True
