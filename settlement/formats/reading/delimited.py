"""Splits a text file into numbered rows."""

import csv
import io
import re
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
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
BLOCK_CHARACTERS = 1 << 21
LINES_IN_A_CELL = 1000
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

    def blocks(self, after_row: int) -> Iterator[str]:
        """Yields the rest of the file in pieces of whole rows, with every line end as a line feed."""
        with self._open() as file:
            for _ in islice(self.split(file), after_row):
                pass
            while block := file.read(BLOCK_CHARACTERS):
                ending = [file.readline()]
                quotes = ('"' in block and block.count('"')) + ending[0].count('"')
                while quotes % 2 and ending[-1] and len(ending) < LINES_IN_A_CELL:
                    ending.append(file.readline())
                    quotes += ending[-1].count('"')
                yield block + "".join(ending)
