"""What calamine does not tell about a sheet, found in its XML before calamine loads it.

calamine gives a blank for an error or a formula without a result, 0.069 for a cell that shows 6.9%, and a
bare number for one in Japanese Excel's own date and time formats.
It tells nothing of number formats, comments, text boxes or page headers.
It also reserves memory for the whole rectangle that the cells span.
"""

import posixpath
import zipfile
from array import array
from collections.abc import Callable
from functools import lru_cache

from settlement.formats.reading import limits, markup
from settlement.formats.reading.findings import (
    EPOCH,
    MAC_EPOCH,
    NO_RESULT,
    TOO_MANY_CELLS,
    TOO_MUCH_BESIDE,
    TOO_MUCH_TEXT,
    Findings,
    Position,
)
from settlement.formats.reading.number_formats import (
    BUILT_IN,
    JAPANESE_MOMENTS,
    MOMENT,
    NumberFormat,
    number_format,
)
from settlement.formats.reading.sources import entry_source
from settlement.problems import Place, Refused

PAGE_TEXTS = {page + edge for page in ("odd", "even", "first") for edge in ("Header", "Footer")}


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _position(reference: str) -> Position:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters[:8])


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
        self._attached: set[str] = set()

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

    def _telling_formats(self) -> dict[str, NumberFormat]:
        """Returns, by style number, the number formats that say more than calamine does."""
        if "xl/styles.xml" not in self._entries:
            return {}
        formats = {str(number): number_format(code) for number, code in BUILT_IN.items()}
        keys = list[str]()
        for tag, attributes in self._elements("xl/styles.xml", "numFmt", "cellXfs", "xf", "dxfs"):
            if tag == "dxfs" and keys:
                break  # Conditional formats use the same numbers for other codes.
            if tag == "numFmt":
                formats[attributes["numFmtId"]] = number_format(attributes["formatCode"])
            elif tag == "cellXfs":
                keys.clear()
            else:
                keys.append(attributes.get("numFmtId", ""))
        for key, found in formats.items():
            if found.shown_as == MOMENT and key not in map(str, JAPANESE_MOMENTS):
                formats[key] = found._replace(shown_as="")
        return {str(number): formats[key] for number, key in enumerate(keys) if any(formats.get(key, ()))}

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
        findings, formats = Findings(name, self._epoch), self._formats
        row = column = -1
        height = width = count = characters = 0
        cell: dict[str, str] = {}
        has_formula = has_value = False

        def start(tag: str, attributes: dict[str, str], line: int) -> None:
            nonlocal row, column, cell, has_formula, has_value
            if tag == "c":
                cell, has_formula, has_value = attributes, False, False
                if reference := attributes.get("r"):
                    row, column = _position(reference)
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
                elif formats and (style := formats.get(cell.get("s", "0"))):
                    if kind in (None, "n"):
                        findings.add_number(row, column, style)
                    else:
                        findings.add_text(style.words_of_text, row, column)
            elif tag == "c":
                if has_formula and not has_value:
                    raise Refused.at(Place(name, row + 1), NO_RESULT, "", cell.get("r", ""))
            elif tag in PAGE_TEXTS:
                findings.add_page_text(text)

        self._parse(self._sheets[title], start, end)
        for path in self._attachments(self._sheets[title]):
            self._add_texts(path, findings)
        return findings

    def _attachments(self, sheet: str) -> list[str]:
        """Returns the parts that hold a sheet's comments and drawings."""
        folder, file = posixpath.split(sheet.lower())
        if (links := f"{folder}/_rels/{file}.rels") not in self._entries:
            return []
        paths = {
            posixpath.normpath(posixpath.join(folder, link["Target"].lower())).lstrip("/")
            for _, link in self._elements(links, "Relationship")
            if link["Type"].endswith(("/comments", "/drawing"))
        } & self._entries.keys()
        if paths & self._attached:
            raise ValueError  # As with sheets that share a part.
        self._attached |= paths
        return sorted(paths)

    def _add_texts(self, path: str, findings: Findings) -> None:
        pieces: list[str] = []
        position: Position | tuple[()] = ()
        characters = 0

        def start(tag: str, attributes: dict[str, str], line: int) -> None:
            nonlocal position
            if tag == "comment":
                position = _position(attributes["ref"].partition(":")[0])

        def end(tag: str, text: str) -> None:
            nonlocal characters
            if tag in ("t", "p", "br"):
                pieces.append(text if tag == "t" else "\n")
                characters += len(pieces[-1]) or 1
                limits.enforce(characters, limits.MARGIN_CHARACTERS, TOO_MUCH_BESIDE, Place(findings.name))
            elif tag == "rPh":
                pieces.pop()  # The reading that an IME keeps.
            elif tag in ("comment", "txBody"):
                findings.add_text("".join(pieces), *position)
                pieces.clear()

        self._parse(path, start, end)
