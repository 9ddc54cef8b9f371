"""What a sheet holds beside its cells' values, in either of Excel's formats."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from django.utils.translation import gettext_noop

from settlement.formats.reading import limits
from settlement.formats.reading.number_formats import NumberFormat
from settlement.formats.records import Margin
from settlement.problems import Place

EPOCH, MAC_EPOCH = datetime(1899, 12, 30), datetime(1904, 1, 1)  # noqa: DTZ001
TOO_MANY_CELLS = gettext_noop(
    "The sheet spans more than %(limit)s cells. Delete stray cells, split it, or save it as CSV."
)
TOO_MUCH_TEXT = gettext_noop("The workbook holds more than %(limit)s characters of text.")
TOO_MUCH_BESIDE = gettext_noop(
    "The sheet's comments, text boxes and number formats hold more than %(limit)s characters. "
    "Delete some, or save it as CSV."
)
NO_RESULT = gettext_noop("A formula has no saved result. Open the workbook in Excel and save it.")
# A font, a colour, a size or a style, which can change within a word; else a section or a field.
_PAGE_CODES = re.compile(r'&(?:(?P<look>"[^"]*"|K[\dA-F+-]{6}|\d{1,3}|[BIUESXYOH])|.)', re.IGNORECASE)
Position = tuple[int, int]  # Row and column, counted from 0.


@dataclass
class Findings:
    name: str
    epoch: datetime
    errors: dict[Position, str] = field(default_factory=dict)
    shown_as: dict[Position, str] = field(default_factory=dict)  # See NumberFormat.
    # By text, column and a comment's row: the first row, and how many numbers have the text.
    _beside: dict[tuple[str, int | None, int | None], list[int]] = field(default_factory=dict)
    _characters: int = 0

    def add_number(self, row: int, column: int, style: NumberFormat) -> None:
        if style.shown_as:
            self.shown_as[row, column] = style.shown_as
        if style.words:
            known = self._beside.get((style.words, column, None))
            (known or self._add(style.words, column, None, row))[1] += 1

    def add_text(self, text: str, row: int | None = None, column: int | None = None) -> None:
        text = text.replace("_x000D_", "").strip()
        if text and (text, column, row) not in self._beside:
            self._add(text, column, row, -1 if row is None else row)

    def add_page_text(self, coded: str) -> None:
        """Takes a page's header or footer."""
        self.add_text(_PAGE_CODES.sub(lambda m: "&" if m[0] == "&&" else "" if m["look"] else " ", coded))

    def _add(self, text: str, column: int | None, row: int | None, first_row: int) -> list[int]:
        self._characters += len(text)
        limits.enforce(self._characters, limits.MARGIN_CHARACTERS, TOO_MUCH_BESIDE, Place(self.name))
        return self._beside.setdefault((text, column, row), [first_row, 0])

    def margins(self, columns: range) -> list[Margin]:
        """`columns` are those that a row's cells stand for. A comment outside them is about the sheet."""
        return [
            Margin(text, row + 1 or None, columns.index(c) if c is not None and c in columns else None, count)
            for (text, c, _), (row, count) in self._beside.items()
        ]
