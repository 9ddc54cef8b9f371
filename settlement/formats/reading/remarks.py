"""The texts in and around a table that may say what its figures mean."""

import re
from itertools import groupby
from typing import NamedTuple

from settlement.formats import glossary
from settlement.formats.reading import wording
from settlement.formats.records import Row
from settlement.formats.spelling import narrow

_ONLY_UNIT = re.compile(
    r"\(?(?:単位[ :]*)?[0-9.,/^×x 十百千万]*(?:(?:[円銭]/[0-9千]*)?[kmg]?wh?"
    r"|(?<![0-9])[円銭%℃])(?: ?[×x] ?[0-9]+)?\)?"
)
_AMOUNT = re.compile(r"(?!(?:10*|1,000|0\.0*1|1/10+)(?![0-9.,]))[0-9]")  # As 500kW is, unlike 1000kWh.
_FIGURE_FIRST = re.compile(r"-?[0-9][0-9.,]* ")


class Remark(NamedTuple):
    text: str
    row: int | None = None
    position: int | None = None  # Of the column that it is about, if it is not about the whole table.
    file: str = ""  # Of a cover sheet or a README.
    column: int | None = None  # The position of the cell that holds it, for a message.
    is_aside: bool = False  # It may as well be about other figures than this table's.
    is_partial: bool = False  # It is about only some of the table's figures.


def is_unit(cell: str) -> bool:
    """Returns whether a cell holds only a unit, or a dash for none."""
    return cell in glossary.DASHES or (
        len(cell) < 30 and not _AMOUNT.match(cell) and bool(_ONLY_UNIT.fullmatch(wording.plain(cell)))
    )


def is_amount(cell: str) -> bool:
    """Returns whether a cell holds a figure with its unit."""
    if len(cell) >= 30:
        return False
    is_spaced = _FIGURE_FIRST.match(cell) and wording.may_speak(cell)
    return bool(is_spaced or (_AMOUNT.match(cell) and _ONLY_UNIT.fullmatch(wording.plain(cell))))


def is_row_of_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return all(
        is_unit(cell) or narrow(cell).lower() in (*glossary.UNIT.split(), "~", "〜") for cell in filled
    )


def remarks_in(row: Row) -> list[Remark]:
    """Returns a row of several units as one remark for each column, and any other row as one text."""
    number, cells = row
    filled = {position: cell for position, cell in enumerate(cells) if cell}
    if sum(map(is_unit, filled.values())) > 1 and is_row_of_units(cells):
        return [
            Remark(cell, number, position, column=position)
            for position, cell in filled.items()
            if is_unit(cell)
        ]
    return [Remark(" ".join(cell for cell, _ in groupby(filled.values())), number)]
