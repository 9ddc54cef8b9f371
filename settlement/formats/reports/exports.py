"""An input as CSV or as a workbook that Excel and the importer both read unchanged."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_noop

from settlement.formats import cells, glossary
from settlement.formats.bank_cells import Digits, kana
from settlement.formats.reading import limits
from settlement.formats.records import SLOT_COLUMNS, Column, Layout
from settlement.formats.reports.excel import require_written
from settlement.formats.reports.guides import guide
from settlement.formats.writing import as_text, csv_chunks, from_text
from settlement.problems import NOWHERE

Values = Sequence[object]  # A layout's columns, then any figures and version. None is an empty cell.
WORKBOOK_CELLS = 1_000_000
CHECKED_ROWS = 20_000  # How far down a column offers its list of values.
TOO_MANY = gettext_noop("A workbook can have %(limit)s cells here. Choose CSV, or fewer days.")


def headings(layout: Layout, language: str) -> list[str]:
    names = [glossary.heading_in(language, layout.name, name) for name in layout.names]
    version = [glossary.heading_in(language, layout.name, layout.version.name)] if layout.version else []
    return [*names, *(SLOT_COLUMNS if layout.slots else ()), *version]


def _worded(layout: Layout, rows: Iterable[Values], language: str) -> Iterator[list[object]]:
    words = [
        (position, {value: glossary.value_in(language, column.name, value) for value in column.read.values})
        for position, column in enumerate(layout.columns)
        if isinstance(column.read, cells.Choice)
    ]
    for row in map(list, rows):
        for position, known in words:
            row[position] = known.get(str(row[position]), row[position])
        yield row


def as_csv(layout: Layout, rows: Iterable[Values], language: str) -> Iterator[bytes]:
    def lines() -> Iterator[Values]:
        yield headings(layout, language)
        yield from _worded(layout, rows, language)

    return csv_chunks(lines(), for_excel=True)


def _pattern(column: Column) -> str:
    """Returns the Excel format for a whole column, so that a code typed into it later keeps its digits."""
    if column.read in (cells.day, cells.last_day):
        return "yyyy-mm-dd"
    is_text = column.read in (cells.code, cells.text, cells.month, cells.registration_number, kana)
    return "@" if is_text or isinstance(column.read, cells.Choice | Digits) else "General"


def write_cell(sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    """Writes a cell by its type, so that text is never taken for a formula, a number or a link.

    Raises Refused if Excel cannot hold it.
    """
    if isinstance(value, date):
        require_written(sheet.write_datetime(row, column, value, style))
    elif isinstance(value, int | Decimal):
        require_written(sheet.write_number(row, column, value, style))
    elif value:
        text = str(value)
        shown = text if from_text(text) == text else as_text(text)
        require_written(sheet.write_string(row, column, shown, style))
    elif style:
        sheet.write_blank(row, column, None, style)


def new_workbook(output: io.BytesIO, now: datetime) -> tuple[Any, Any]:
    """Returns a new workbook and the style for its headings."""
    import xlsxwriter  # Slow to import, and most commands write no workbook.

    book = xlsxwriter.Workbook(output, {"in_memory": True})
    book.set_properties({"created": now.replace(tzinfo=None)})
    return book, book.add_format({"bold": True, "bg_color": "#EEEEEE", "bottom": 1})


def as_workbook(layout: Layout, rows: Iterable[Values], language: str, now: datetime) -> bytes:
    """Returns rows as a workbook, with a sheet that explains the columns. Refuses too many rows."""
    book, bold = new_workbook(output := io.BytesIO(), now)
    sheet, top = book.add_worksheet(layout.name), headings(layout, language)
    for position, column in enumerate(layout.columns):
        width = 26 if column.read is cells.text or column.name.endswith("point") else 15
        style = book.add_format({"num_format": _pattern(column), "align": "left"})
        sheet.set_column(position, position, width, style)
        if isinstance(column.read, cells.Choice):
            words = [glossary.value_in(language, column.name, value) for value in column.read.values]
            rule = {"validate": "list", "source": words, "error_type": "warning"}
            sheet.data_validation(1, position, CHECKED_ROWS, position, rule)
    for position, heading in enumerate(top):
        write_cell(sheet, 0, position, int(heading) if heading.isdigit() else heading, bold)
    for number, row in enumerate(_worded(layout, rows, language), start=1):
        limits.enforce(number * len(top), WORKBOOK_CELLS, TOO_MANY, NOWHERE)
        for position, value in enumerate(row):
            write_cell(sheet, number, position, value)
    sheet.freeze_panes(1, 1)

    sheet = book.add_worksheet(glossary.GUIDE_SHEETS[language])
    for position, width in enumerate((26, 14, 100)):
        sheet.set_column(position, position, width)
    for number, line in enumerate(guide(layout, language)):
        for position, text in enumerate(line):
            write_cell(sheet, number, position, text, None if number else bold)
    book.close()
    return output.getvalue()
