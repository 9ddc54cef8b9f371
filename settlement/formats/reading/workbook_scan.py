"""What calamine does not tell about a sheet, found in its XML before calamine loads it.

calamine gives a blank for an error or a formula without a result, 0.069 for a cell that shows 6.9%, and a
bare number for one in Japanese Excel's own date and time formats.
It also reserves memory for the whole rectangle that the cells span.
"""

import re
import zipfile
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache

from django.utils.translation import gettext_noop

from settlement.formats.reading import limits, markup
from settlement.formats.reading.sources import entry_source
from settlement.problems import Place, Refused

PERCENT, MOMENT = "%", "moment"
# A workbook gives these by number alone. 27 to 36 and 50 to 58 are forms such as 令和3年1月5日 and 0時30分.
BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"} | {str(n): MOMENT for n in (*range(27, 37), *range(50, 59))}
EPOCH, MAC_EPOCH = datetime(1899, 12, 30), datetime(1904, 1, 1)  # noqa: DTZ001
TOO_MANY_CELLS = gettext_noop(
    "The sheet spans more than %(limit)s cells. Delete stray cells, split it, or save it as CSV."
)
TOO_MUCH_TEXT = gettext_noop("The workbook holds more than %(limit)s characters of text.")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
Position = tuple[int, int]  # Row and column, counted from 0.


@dataclass
class Findings:
    epoch: datetime
    errors: dict[Position, str] = field(default_factory=dict)
    # PERCENT, MOMENT, or the zeros that a number is padded to.
    shown_as: dict[Position, str] = field(default_factory=dict)


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


class WorkbookScan:
    """Scans a workbook's XML. A damaged workbook raises KeyError, IndexError or ValueError."""

    def __init__(self, name: str, archive: zipfile.ZipFile) -> None:
        self._name, self._archive = name, archive
        self._entries = {entry.filename.replace("\\", "/").lower(): entry for entry in archive.infolist()}
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link["Id"]: link["Target"].removeprefix("/").removeprefix("xl/") for _, link in links}
        book = self._elements("xl/workbook.xml", "sheet", "workbookPr", "calcPr")
        self._sheets = {
            sheet["name"]: "xl/" + targets[next(v for k, v in sheet.items() if k.endswith(":id"))]
            for tag, sheet in book
            if tag == "sheet"
        }
        if len({path.lower() for path in self._sheets.values()}) < len(self._sheets):
            raise ValueError  # Sheets that share a part would be read many times, and counted once.
        flags = {key for _, attributes in book for key, value in attributes.items() if value in ("1", "true")}
        self._epoch = MAC_EPOCH if "date1904" in flags else EPOCH
        # Programs that cannot calculate save 0 as every formula's result, and ask Excel to work them out.
        self._has_placeholders = "fullCalcOnLoad" in flags
        self._formats = self._telling_formats()
        self._lengths = self._text_lengths()

    def _parse(self, path: str, start: Callable[..., None], end: Callable[[str, str], None]) -> None:
        markup.parse(
            entry_source(self._name, self._archive, self._entries[path.lower()]), "utf-8", start, end
        )

    def _elements(self, path: str, *tags: str) -> list[tuple[str, dict[str, str]]]:
        elements = []

        def start(tag: str, attributes: dict[str, str], line: int) -> None:
            if tag in tags:
                elements.append((tag, attributes))
                limits.enforce(len(elements), limits.XML_ELEMENTS, TOO_MANY_CELLS, Place(self._name))

        self._parse(path, start, lambda tag, text: None)
        return elements

    def _telling_formats(self) -> dict[str, str]:
        """Returns, by style number, the number formats that change what a number means."""
        if "xl/styles.xml" not in self._entries:
            return {}
        codes, styles = dict(BUILT_IN_FORMATS), list[str]()
        for tag, attributes in self._elements("xl/styles.xml", "numFmt", "cellXfs", "xf"):
            if tag == "numFmt":
                codes[attributes["numFmtId"]] = attributes["formatCode"]
            elif tag == "cellXfs":
                styles.clear()
            else:
                styles.append(_LITERALS.sub("", codes.get(attributes.get("numFmtId", ""), "")))
        return {
            str(number): PERCENT if PERCENT in code else code
            for number, code in enumerate(styles)
            if PERCENT in code or code == MOMENT or re.fullmatch("0{2,32}", code)
        }

    def _text_lengths(self) -> "array[int]":
        lengths, total = array("I"), 0

        def start(tag: str, attributes: dict[str, str], line: int) -> None:
            if tag == "si":
                lengths.append(0)
            count = max(len(lengths), int(attributes.get("uniqueCount", 0)))
            limits.enforce(count, limits.SHEET_CELLS, TOO_MANY_CELLS, Place(self._name))

        def end(tag: str, text: str) -> None:
            nonlocal total
            if tag == "t":
                lengths[-1] += len(text)
                total += len(text)
                limits.enforce(total, limits.SHEET_CHARACTERS, TOO_MUCH_TEXT, Place(self._name))

        if "xl/sharedstrings.xml" in self._entries:
            self._parse("xl/sharedstrings.xml", start, end)
        return lengths

    def sheet(self, title: str, name: str) -> Findings:
        findings, formats = Findings(self._epoch), self._formats
        row = column = -1
        height = width = count = characters = 0
        cell: dict[str, str] = {}
        has_formula = has_value = False

        def start(tag: str, attributes: dict[str, str], line: int) -> None:
            nonlocal row, column, cell, has_formula, has_value
            if tag == "c":
                cell, has_formula, has_value = attributes, False, False
                if reference := attributes.get("r"):
                    letters = reference.rstrip("0123456789")
                    row, column = int(reference[len(letters) :]) - 1, _column(letters[:8])
                else:
                    column += 1
            elif tag == "row":
                row, column = int(attributes.get("r", row + 2)) - 1, -1
            elif tag == "f":
                has_formula = True

        def end(tag: str, text: str) -> None:
            nonlocal height, width, count, characters, has_value
            if tag in ("v", "t"):
                kind = cell.get("t")
                has_value = (bool(text) or kind == "str") and not (self._has_placeholders and text == "0")
                characters += self._lengths[int(text)] if kind == "s" and text else len(text)
                count += 1
                if row >= height or column >= width or not count % 1024:
                    height, width = max(height, row + 1), max(width, column + 1)
                    limits.enforce(
                        max(height * width, count), limits.SHEET_CELLS, TOO_MANY_CELLS, Place(name)
                    )
                    limits.enforce(characters, limits.SHEET_CHARACTERS, TOO_MUCH_TEXT, Place(name))
                if kind == "e":
                    findings.errors[row, column] = text
                elif formats and cell.get("s") in formats:
                    findings.shown_as[row, column] = formats[cell["s"]]
            elif tag == "c" and has_formula and not has_value:
                message = gettext_noop(
                    "A formula has no saved result. Open the workbook in Excel and save it."
                )
                raise Refused.at(Place(name, row + 1), message, "", cell.get("r", ""))

        self._parse(self._sheets[title], start, end)
        return findings
