"""Making workbooks of Excel 97 to 2003."""

import io
from datetime import date
from struct import pack

import xlwt
from xlwt.CompoundDoc import XlsDoc


def record(code, content=b""):
    return pack("<HH", code, len(content)) + content


def page_footer(text):
    return record(0x15, pack("<HB", len(text), 1) + text.encode("utf-16-le"))


def drawn_text(text, cell=None):
    """The records of a text box, or of a cell's comment, which xlwt cannot write."""
    records = record(0x5D, pack("<4H14x4x", 0x15, 18, 0x19 if cell else 6, 7))
    records += record(0x1B6, pack("<10xHH4x", len(text), 16)) + record(0x3C, b"\1" + text.encode("utf-16-le"))
    records += record(0x3C, pack("<H6xH6x", 0, len(text)))
    return records + (record(0x1C, pack("<4HHBc", *cell, 0, 7, 1, 0, b"A")) if cell else b"")


def old_workbook(*sheets, corner=(0, 0), finish=None, date_1904=False, records=(), edit=bytes):
    """As `files.workbook`. `records` has more for each sheet, and `edit` may change all the records."""
    book, styles = xlwt.Workbook(), {}
    book.dates_1904 = date_1904
    for number, rows in enumerate(sheets, 1):
        sheet = book.add_sheet(f"Sheet{number}", cell_overwrite_ok=True)
        sheet.header_str = sheet.footer_str = b""
        for row, cells in enumerate(rows, corner[0]):
            for column, cell in enumerate(cells, corner[1]):
                value, pattern = cell if isinstance(cell, tuple) else (cell, None)
                if pattern not in styles:
                    styles[pattern] = xlwt.easyxf(num_format_str=str(pattern or "General"))
                    if isinstance(pattern, int):
                        book._Workbook__styles._num_formats[str(pattern)] = pattern
                if type(value) is date:
                    value = (value - (date(1904, 1, 1) if date_1904 else date(1899, 12, 30))).days
                sheet.write(row, column, value, styles[pattern])
    for number, more in enumerate(records):
        sheet = book.get_sheet(number)
        sheet.get_biff_data = lambda own=sheet.get_biff_data, more=more: own()[:-4] + more + record(0x0A)
    if finish:
        finish(*map(book.get_sheet, range(len(sheets))))
    XlsDoc().save(output := io.BytesIO(), edit(book.get_biff_data()))
    return output.getvalue()
