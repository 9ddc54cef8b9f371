"""Writing CSV that a spreadsheet cannot mistake for formulas, and sending a ZIP as it is made."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
ROWS_PER_CHUNK = 1000
# Text that Excel would turn into another number, or into a date: 0123, 22 digits, 12E3, 1-2, R3-1-5, MAR1.
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_FRAGILE = (
    r"0[0-9]+|[0-9]{12,}|[0-9]+[Ee]-?[0-9]+|[0-9]{1,2}(?:[-/][0-9]{1,2}){1,2}"
    rf"|[MTSHR][0-9]{{1,2}}(?:[-/.][0-9]{{1,2}}){{2}}|{_MONTH}-?[0-9]{{1,4}}|[0-9]{{1,2}}-?{_MONTH}"
)
_IS_FRAGILE, _PROTECTED = re.compile(_FRAGILE), re.compile(rf'="({_FRAGILE})"')


def _looks_like_formula(text: str) -> bool:
    return text.lstrip("' ").startswith(FORMULA_STARTS)


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run. Numbers stay numbers."""
    return f"'{cell}" if isinstance(cell, str) and _looks_like_formula(cell) else cell


def as_excel_text(cell: str) -> object:
    """Writes a code as a formula of text alone, since quotation marks do not stop Excel converting it."""
    return f'="{cell}"' if _IS_FRAGILE.fullmatch(cell) else as_text(cell)


def from_text(cell: str) -> str:
    """Undo `as_text` and `as_excel_text`, so that an export can be imported again unchanged."""
    if match := _PROTECTED.fullmatch(cell):
        return match[1]
    return cell[1:] if cell.startswith("'") and _looks_like_formula(cell) else cell


def csv_chunks(rows: Iterable[Sequence[object]], *, for_excel: bool = False) -> Iterator[bytes]:
    """Yields rows as CSV in UTF-8, which Excel recognises only by a byte order mark."""
    buffer = io.StringIO("\ufeff" if for_excel else "")
    buffer.seek(0, io.SEEK_END)
    writer = csv.writer(buffer, lineterminator="\r\n" if for_excel else "\n")
    escape = as_excel_text if for_excel else as_text
    for count, row in enumerate(rows, start=1):
        writer.writerow([escape(cell) if isinstance(cell, str) else cell for cell in row])
        if count % ROWS_PER_CHUNK == 0:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


class Pipe(io.RawIOBase):
    """It cannot seek, so zipfile writes each entry once, and that can be sent at once."""

    def __init__(self) -> None:
        self.written = bytearray()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.written += data
        return len(data)

    def take(self) -> bytes:
        taken, self.written = bytes(self.written), bytearray()
        return taken
