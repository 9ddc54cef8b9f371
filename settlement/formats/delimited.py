"""From a file's bytes to numbered rows of text."""

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path

from django.utils.translation import gettext_noop

from settlement.problems import Place, Problem, Refused

Row = tuple[int, list[str]]
CHUNK_BYTES = 1 << 20


def encoding_of(name: str, path: Path) -> str:
    """UTF-8 if the whole file is valid UTF-8, which CP932 text all but never is."""
    line = 1
    for encoding in ("utf-8-sig", "cp932"):
        decoder, lines = codecs.getincrementaldecoder(encoding)(), 1
        with path.open("rb") as file:
            try:
                while chunk := file.read(CHUNK_BYTES):
                    if b"\0" in chunk:
                        raise Refused([Problem.of(gettext_noop("This is not a CSV file."), Place(name))])
                    decoder.decode(chunk)
                    lines += chunk.count(b"\n")
                decoder.decode(b"", final=True)
            except UnicodeDecodeError as error:
                line = max(line, lines + error.object.count(b"\n", 0, error.start))
            else:
                return encoding
    raise Refused([Problem.of(gettext_noop("The text is neither UTF-8 nor CP932."), Place(name, line))])


def read_rows(name: str, path: Path) -> Iterator[Row]:
    """Rows are numbered as a spreadsheet shows them. Empty ones are left out."""
    encoding, number = encoding_of(name, path), 0
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding=encoding, newline="") as file:
        try:
            for number, row in enumerate(csv.reader(file, strict=True), start=1):
                cells = [cell.strip() for cell in row]
                if any(cells):
                    yield number, cells
        except csv.Error as error:
            message = gettext_noop("The row cannot be read as CSV (%(reason)s).")
            raise Refused([Problem.of(message, Place(name, number + 1), reason=error)]) from error
