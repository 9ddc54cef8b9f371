"""Splits a text file into numbered rows."""

import csv
import io
import re
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats.reading import limits
from settlement.formats.reading.encodings import LINE_TOO_LONG, Text, examine
from settlement.formats.reading.sources import Source
from settlement.formats.records import Row
from settlement.problems import Place, Refused

DELIMITERS = {",": "CSV", "\t": "TSV", ";": "CSV (;)", "|": "CSV (|)"}
SAMPLE_CHARACTERS = 1 << 16
BLOCK_CHARACTERS = 1 << 20
END_OF_FILE = "\x1a"  # MS-DOS's mark, which `copy` still adds when it joins files.
_DECIMAL_POINT = re.compile(r"(?<![.\d])\d+\.\d+(?![.\d])")


@dataclass(frozen=True)
class DelimitedText:
    source: Source
    text: Text
    delimiter: str = ","
    # Where Excel separates by semicolons, it writes 1,234 for a little over one.
    may_have_decimal_commas: bool = False

    @classmethod
    def candidates_for(cls, source: Source) -> list["DelimitedText"]:
        """Returns the file under each delimiter that it could have, the likeliest first."""
        plain = cls(source, examine(source))
        with plain._open() as file:
            sample = file.read(SAMPLE_CHARACTERS)
        delimiters = sorted((d for d in DELIMITERS if d in sample), key=sample.count, reverse=True)
        return [
            cls(source, plain.text, d, d == ";" and not _DECIMAL_POINT.search(sample)) for d in delimiters
        ] or [plain]

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def form(self) -> str:
        return f"{DELIMITERS[self.delimiter]}, {self.text.label}"

    @property
    def height(self) -> int:
        return self.text.lines - 1

    def _open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self.source.open(), encoding=self.text.encoding)

    def split(self, lines: Iterable[str], first: int = 1) -> Iterator[Row]:
        """Yields every row, even an empty one, numbered as a spreadsheet shows it."""
        number, characters = first - 1, 0

        def counted() -> Iterator[str]:
            nonlocal characters
            for line in lines:
                if (characters := characters + len(line)) > 2 * limits.LINE_BYTES:
                    raise Refused.at(Place(self.name, number + 1), LINE_TOO_LONG)
                yield line

        rows = csv.reader(counted(), delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            for number, row in enumerate(rows, start=first):
                characters = 0
                yield number, [] if row == [END_OF_FILE] else list(map(str.strip, row))
        except csv.Error as error:
            message = gettext_noop("The row cannot be read as CSV (%(reason)s). Check its quotation marks.")
            raise Refused.at(Place(self.name, number + 1), message, reason=error) from error

    def rows(self) -> Generator[Row, None, None]:
        limits.enforce(self.height, limits.ROWS * SLOTS, limits.TOO_MANY_ROWS, Place(self.name))
        empty = 0
        with self._open() as file:
            for row in self.split(file):
                if any(row[1]):
                    yield row
                elif (empty := empty + 1) > limits.ROWS:
                    limits.enforce(empty, limits.ROWS, limits.TOO_MANY_ROWS, Place(self.name))

    @property
    def block_encoding(self) -> str:
        """That of `blocks`, in which no delimiter, quotation mark or line end is part of a character."""
        return "cp932" if self.text.encoding == "cp932" and self.delimiter != "|" else "utf-8"

    def blocks(self, after_row: int) -> Iterator[bytes]:
        """Yields the rest of the file in pieces of whole lines."""
        rest = b""
        for chunk in self._chunks(after_row):
            if end := chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1:
                yield b"".join((rest, memoryview(chunk)[:end]))
                rest = b""
            rest += chunk[end:]
        if rest:
            yield rest

    def _chunks(self, after_row: int) -> Iterator[bytes]:
        with io.TextIOWrapper(self.source.open(), encoding=self.text.encoding, newline="") as file:
            skipped = io.StringIO(newline="")
            for _ in islice(self.split(line for line in file if skipped.write(line)), after_row):
                pass
            if self.text.encoding.removesuffix("-sig") != self.block_encoding:
                yield from map(str.encode, iter(partial(file.read, BLOCK_CHARACTERS), ""))
                return
        with self.source.open() as raw:
            raw.read(len(skipped.getvalue().encode(self.text.encoding)))
            yield from iter(partial(raw.read, BLOCK_CHARACTERS), b"")
