"""Reading an Excel workbook's sheets as tables of text, each cell as it would be typed."""

import struct
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext_noop
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from settlement.formats.glossary import GUIDE_SHEETS
from settlement.formats.reading.findings import Findings
from settlement.formats.reading.number_formats import MOMENT, PERCENT
from settlement.formats.reading.sources import Source
from settlement.formats.reading.workbook_scan import WorkbookScan
from settlement.formats.records import Margin, Row
from settlement.problems import Place, Problems, Refused, printable

if TYPE_CHECKING:
    from settlement.formats.reading.xls import XlsBook, XlsCells

UNREADABLE = gettext_noop("This cannot be read as an Excel workbook. Save it as .xlsx or as CSV.")
HIDDEN = gettext_noop("The sheet is hidden, and was left out.")
# What 24:00 is in a cell formatted as a time of day, in each of Excel's two calendars.
END_OF_DAY = (date(1900, 1, 1), date(1904, 1, 2))


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def as_typed(value: Any) -> str:
    if isinstance(value, str):
        return value.replace("_x000D_", "").replace("\r\n", "\n").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float | int):
        return f"{value:.15G}"  # Excel's own precision. A longer code comes out as 3E+20, and is refused.
    if isinstance(value, timedelta):
        return _clock(value.total_seconds())
    if isinstance(value, time):
        return _clock(3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6)
    if isinstance(value, datetime):
        # Times filled down a column drift by fractions of a second, also to just before midnight.
        moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        if moment.date() in END_OF_DAY:
            return as_typed(timedelta(hours=24 + moment.hour, minutes=moment.minute, seconds=moment.second))
        return f"{moment.date()} {as_typed(moment.time())}"
    return "24:00" if value in END_OF_DAY else str(value)


@dataclass
class Sheet:
    name: str
    _cells: "CalamineSheet | XlsCells"
    _findings: Findings
    title: str = ""
    is_hidden: bool = False
    form = "Excel"

    @property
    def height(self) -> int:
        return self._cells.end[0] + 1 if self._cells.end else 0

    @property
    def margins(self) -> list[Margin]:
        start, end = self._cells.start, self._cells.end
        return self._findings.margins(range(start[1], end[1] + 1) if start and end else range(0))

    def rows(self) -> Generator[Row, None, None]:
        if self._cells.start is None:
            return
        left = self._cells.start[1]
        # A cell merged over several rows shows its value beside each of them.
        merged: dict[int, list[tuple[int, int]]] = {}
        for (top, column), (bottom, _) in self._cells.merged_cell_ranges or ():
            merged.setdefault(top, []).append((column - left, bottom))
        carried: dict[int, tuple[str, int]] = {}
        with _refusing_damage(self.name):
            for index, values in enumerate(self._cells.iter_rows()):
                cells = list(map(as_typed, values))
                if self._findings.errors or self._findings.shown_as:
                    cells = [
                        self._as_shown((index, left + p), values[p], cell) for p, cell in enumerate(cells)
                    ]
                is_filled = any(cells)
                for position, (cell, bottom) in carried.items():
                    if index <= bottom:
                        cells[position] = cell
                for position, bottom in merged.get(index, ()):
                    if 0 <= position < len(cells):
                        carried[position] = cells[position], bottom
                if is_filled:
                    yield index + 1, cells

    def _as_shown(self, position: tuple[int, int], value: Any, cell: str) -> str:
        shown = self._findings.shown_as.get(position)
        if not shown or type(value) not in (float, int):
            return self._findings.errors.get(position, cell)
        if shown == PERCENT:
            return f"{100 * value:.15G}%"
        if shown == MOMENT:
            days = timedelta(days=value)
            return as_typed(days if value < 2 else self._findings.epoch + days)
        return cell.zfill(len(shown)) if cell.isdigit() else cell


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust code is a BaseException whose class cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if is_panic or isinstance(
            error, CalamineError | LookupError | ValueError | ArithmeticError | StopIteration | struct.error
        ):
            raise Refused.at(Place(name), UNREADABLE) from error
        raise


class _XlsxBook:
    def __init__(self, source: Source) -> None:
        assert source.workbook
        self._scan = WorkbookScan(source.name, source.workbook)
        with source.open() as file:
            self._book = CalamineWorkbook.from_filelike(file)
        self.sheets = [
            (about.name, about.visible != SheetVisibleEnum.Visible)
            for about in self._book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet
        ]

    def load(self, number: int, name: str) -> tuple[CalamineSheet, Findings]:
        title, _ = self.sheets[number]
        findings = self._scan.sheet(title, name)
        return self._book.get_sheet_by_name(title), findings


def _book_of(source: Source) -> "_XlsxBook | XlsBook":
    if source.workbook:
        return _XlsxBook(source)
    from settlement.formats.reading.xls import XlsBook

    return XlsBook(source)


def sheets_of(source: Source, problems: Problems, *, with_hidden: bool = False) -> Iterator[Sheet]:
    """Yields a workbook's sheets one at a time.

    `with_hidden` adds the hidden ones, a template's guide, and those with margins but no cells.
    """
    with _refusing_damage(source.name):
        book = _book_of(source)
    for number, (title, is_hidden) in enumerate(book.sheets):
        name = f"{source.name} [{printable(title[:31])}]"
        if title in GUIDE_SHEETS.values() and not with_hidden:
            continue
        sheet = None
        if with_hidden or not is_hidden:
            with suppress(*[Refused] * is_hidden), _refusing_damage(name):
                cells, findings = book.load(number, name)
                sheet = Sheet(name, cells, findings, title, is_hidden)
        if not sheet:
            problems.note(HIDDEN, Place(name))
        elif sheet.height or (with_hidden and sheet.margins):
            yield sheet
