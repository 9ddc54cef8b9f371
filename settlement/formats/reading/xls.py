"""A workbook of Excel 97 to 2003, read by xlrd.

calamine reads these too, but it gives a blank for an error, tells no formats, and loads all sheets at once.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import xlrd
from django.utils.translation import gettext_noop

from settlement.formats.reading import limits
from settlement.formats.reading.compound_file import CompoundFile
from settlement.formats.reading.findings import EPOCH, MAC_EPOCH, TOO_MUCH_TEXT, Findings, Position
from settlement.formats.reading.number_formats import BUILT_IN, MOMENT, NumberFormat, number_format
from settlement.formats.reading.sources import Source
from settlement.formats.reading.xls_scan import LOCKED, TOO_OLD, XlsScan
from settlement.problems import Place, Refused

TOO_LARGE = gettext_noop("The .xls workbook is larger than %(limit)s MB. Save it as .xlsx or as CSV.")
LAST_DAY = 2_957_003  # 9999-12-31 in the later of Excel's calendars.


@dataclass
class XlsCells:
    start: Position | None
    end: Position | None
    merged_cell_ranges: list[tuple[Position, Position]]
    rows: list[list[Any]]

    def iter_rows(self) -> Iterator[list[Any]]:
        if self.start and self.end:
            left, width = self.start[1], self.end[1] + 1
            yield from ((row + [""] * (width - len(row)))[left:width] for row in self.rows)


@contextmanager
def _as_value_errors() -> Iterator[None]:
    try:
        yield
    except (xlrd.XLRDError, AssertionError, AttributeError, TypeError) as error:
        raise ValueError from error


def _moment(days: float, epoch: datetime) -> Any:
    if not 0 <= days <= LAST_DAY + (MAC_EPOCH - epoch).days:
        return days
    if days < 2:
        return timedelta(days=days)
    moment = epoch + timedelta(days=days)
    return moment if days % 1 else moment.date()


class XlsBook:
    def __init__(self, source: Source) -> None:
        place = Place(source.name)
        limits.enforce(source.size, limits.XLS_BYTES, TOO_LARGE, place, unit=limits.MEGABYTE)
        container = CompoundFile(source.head(source.size))
        if "encryptedpackage" in container.streams:
            raise Refused.at(place, LOCKED)
        if "book" in container.streams and "workbook" not in container.streams:
            raise Refused.at(place, TOO_OLD)
        self._scan = XlsScan(source.name, container.stream("workbook"))
        with _as_value_errors():
            self._book = book = xlrd.open_workbook(
                file_contents=self._scan.stream,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
        codes = {key: found.format_str or "" for key, found in book.format_map.items()} | BUILT_IN
        codes |= {found.format_key: found.format_str for found in book.format_list}
        formats = {key: number_format(code) for key, code in codes.items()}
        self._styles = [formats.get(style.format_key, NumberFormat()) for style in book.xf_list]
        self.sheets = list(zip(book.sheet_names(), map(bool, book._sheet_visibility), strict=True))

    def load(self, number: int, name: str) -> tuple[XlsCells, Findings]:
        findings = Findings(name, MAC_EPOCH if self._book.datemode else EPOCH)
        merged = self._scan.sheet(number, findings)
        with _as_value_errors():
            sheet = self._book.sheet_by_index(number)
            self._book.unload_sheet(number)
        rows = [self._values(sheet, row, findings) for row in range(sheet.nrows)]
        characters = sum(len(value) for row in rows for value in row if type(value) is str)
        limits.enforce(characters, limits.SHEET_CHARACTERS, TOO_MUCH_TEXT, Place(name))
        firsts = (next((n for n, value in enumerate(row) if value != ""), None) for row in rows)
        if (left := min((first for first in firsts if first is not None), default=None)) is None:
            return XlsCells(None, None, [], []), findings
        return XlsCells((0, left), (sheet.nrows - 1, sheet.ncols - 1), merged, rows), findings

    def _values(self, sheet: Any, row: int, findings: Findings) -> list[Any]:
        values: list[Any] = sheet.row_values(row)
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                values[column] = xlrd.error_text_from_code.get(values[column], "#N/A")
            elif kind == xlrd.XL_CELL_BOOLEAN:
                values[column] = bool(values[column])
            elif kind != xlrd.XL_CELL_EMPTY:
                style = self._styles[sheet.cell_xf_index(row, column)]
                if isinstance(values[column], str):
                    findings.add_text(style.words_of_text, row, column)
                elif style.shown_as == MOMENT:
                    values[column] = _moment(values[column], findings.epoch)
                else:
                    findings.add_number(row, column, style)
        return values
