"""Reading an Excel workbook's sheets as tables of text, each cell as it would be typed."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from django.utils.translation import gettext_noop
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from settlement.formats.glossary import GUIDE_SHEETS
from settlement.formats.reading.sources import Source
from settlement.formats.reading.workbook_scan import MOMENT, PERCENT, Findings, WorkbookScan
from settlement.formats.records import Margin, Row
from settlement.problems import Place, Problems, Refused, printable

UNREADABLE = gettext_noop("This cannot be read as an Excel workbook. Save it as .xlsx or as CSV.")
OLD_OR_LOCKED = gettext_noop(
    "This workbook has a password, or is in the old .xls format. Save it as .xlsx, without a password."
)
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
    _cells: CalamineSheet
    _findings: Findings
    title: str = ""
    is_hidden: bool = False
    form = "Excel"

    @property
    def height(self) -> int:
        return self._cells.end[0] + 1 if self._cells.end else 0

    @property
    def margins(self) -> list[Margin]:
        return []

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
            error, CalamineError | LookupError | ValueError | ArithmeticError | StopIteration
        ):
            raise Refused.at(Place(name), UNREADABLE) from error
        raise


def sheets_of(source: Source, problems: Problems, *, with_hidden: bool = False) -> Iterator[Sheet]:
    """Yields a workbook's sheets one at a time. `with_hidden` adds the hidden ones and a template's guide."""
    if not source.workbook:
        raise Refused.at(Place(source.name), OLD_OR_LOCKED)
    with _refusing_damage(source.name), source.open() as file:
        scan = WorkbookScan(source.name, source.workbook)
        book = CalamineWorkbook.from_filelike(file)
    for about in book.sheets_metadata:
        name = f"{source.name} [{printable(about.name[:31])}]"
        is_hidden = about.visible != SheetVisibleEnum.Visible
        if about.typ != SheetTypeEnum.WorkSheet or (about.name in GUIDE_SHEETS.values() and not with_hidden):
            continue
        sheet = None
        if with_hidden or not is_hidden:
            with suppress(*[Refused] * is_hidden), _refusing_damage(name):
                findings = scan.sheet(about.name, name)
                sheet = Sheet(name, book.get_sheet_by_name(about.name), findings, about.name, is_hidden)
        if not sheet:
            problems.note(HIDDEN, Place(name))
        elif sheet.height:
            yield sheet
