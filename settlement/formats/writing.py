"""Writing CSV that a spreadsheet cannot mistake for formulas."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
ROWS_PER_CHUNK = 1000


def _looks_like_formula(text: str) -> bool:
    return text.lstrip("' ").startswith(FORMULA_STARTS)


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run. Numbers stay numbers."""
    return f"'{cell}" if isinstance(cell, str) and _looks_like_formula(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`, so that an export can be imported again unchanged."""
    return cell[1:] if cell.startswith("'") and _looks_like_formula(cell) else cell


def csv_chunks(rows: Iterable[Sequence[object]], *, for_excel: bool = False) -> Iterator[bytes]:
    """UTF-8. Excel needs the byte order mark to see that."""
    buffer = io.StringIO("\ufeff" if for_excel else "")
    buffer.seek(0, io.SEEK_END)
    writer = csv.writer(buffer, lineterminator="\r\n" if for_excel else "\n")
    for count, row in enumerate(rows, start=1):
        writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in row])
        if count % ROWS_PER_CHUNK == 0:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()
