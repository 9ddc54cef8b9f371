"""What xlrd does not tell about an .xls workbook, found in its records (MS-XLS) before xlrd loads them.

xlrd passes over page headers and text boxes, takes a formula that was never calculated for a blank, and
reserves memory for whatever the records claim. Damage raises ValueError, LookupError or struct.error.
"""

from collections.abc import Iterator
from struct import unpack_from

from django.utils.translation import gettext_noop
from xlrd import cellname

from settlement.formats.reading import limits
from settlement.formats.reading.findings import NO_RESULT, TOO_MANY_CELLS, Findings
from settlement.problems import Place, Refused

LOCKED = gettext_noop("This workbook has a password. Save it without one.")
TOO_OLD = gettext_noop("This workbook is in a format from before Excel 97. Save it as .xlsx or as CSV.")
TOO_MANY_SHEETS = gettext_noop("The workbook has more than %(limit)s sheets.")
BEGIN, END, CONTINUE, IGNORED = 0x809, 0x0A, 0x3C, b"\xff\xff"
PASSWORD, SHEET, TEXTS, UNCALCULATED, CALCULATED_BY = 0x2F, 0x85, 0xFC, 0x5E, 0x1C1
HEADER, FOOTER, OBJECT, OBJECT_TEXT, COMMENT = 0x14, 0x15, 0x5D, 0x1B6, 0x1C
FORMULA, NUMBERS, MERGED = 0x06, 0xBD, 0xE5
CELLS = {FORMULA, NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
# The rest that xlrd needs: the calendar, code page, fonts, formats, styles, and a formula's text.
NEEDED = {BEGIN, END, CONTINUE, SHEET, TEXTS, 0x22, 0x42, 0x31, 0x41E, 0xE0}
NEEDED_IN_SHEETS = {BEGIN, END, CONTINUE, 0x207, 0x221, 0x236, 0x4BC, *CELLS}
EXCEL_97, COMMENT_OBJECT = 0x600, 0x19
EMPTY_RESULT = b"\x03\0\0\0\0\0\xff\xff"


def _characters(flagged: bytes) -> str:
    return flagged[1:].decode("utf-16-le" if flagged[0] & 1 else "latin-1", "replace")


def _check_texts(parts: list[bytes]) -> None:
    """xlrd takes a negative length in the shared texts as a step back, and reads the same text for ever."""
    rest, (count,) = iter(parts[1:]), unpack_from("<I", parts[0], 4)
    part, at = parts[0], 8
    for _ in range(count):
        while at >= len(part):
            part, at = next(rest), at - len(part)
        length, flags = unpack_from("<HB", part, at)
        at, extra = at + 3, 0
        if flags & 8:
            at, extra = at + 2, 4 * unpack_from("<H", part, at)[0]
        if flags & 4:
            at, extra = at + 4, extra + unpack_from("<I", part, at)[0]
        while (room := (len(part) - at) >> (flags & 1)) < length:
            part, at, length = next(rest), 1, length - room
            flags = part[0]
        at += (length << (flags & 1)) + extra
    if at > len(part) + sum(map(len, rest)):
        raise ValueError


class XlsScan:
    """`stream` is for xlrd. As each part is scanned, the records that xlrd need not see are struck out."""

    def __init__(self, name: str, stream: bytes) -> None:
        self.stream = bytearray(stream)
        self.starts: list[int] = []  # Of the worksheets.
        self._scanned = 0
        self._is_calculated = False
        if unpack_from("<H2xH", stream) != (BEGIN, EXCEL_97):
            raise Refused.at(Place(name), TOO_OLD)
        for code, parts in self._records(0, NEEDED):
            if code == PASSWORD:
                raise Refused.at(Place(name), LOCKED)
            if code == TEXTS:
                _check_texts(parts)
            elif code == CALCULATED_BY:
                self._is_calculated = True
            elif code == SHEET and not parts[0][5]:
                self.starts += unpack_from("<I", parts[0])
                limits.enforce(len(self.starts), limits.XLS_SHEETS, TOO_MANY_SHEETS, Place(name))

    def _records(self, at: int, needed: set[int]) -> Iterator[tuple[int, list[bytes]]]:
        """Yields each record of one part with its continuations, without those of the charts within it."""
        stream, depth = self.stream, 0
        while True:
            start, (code, size), parts = at, unpack_from("<HH", stream, at), []
            following = CONTINUE
            while following == CONTINUE:
                parts.append(bytes(stream[at + 4 : at + 4 + size]))
                at += 4 + size
                following, size = (END, 0) if code == END else unpack_from("<HH", stream, at)
            self._scanned += at - start
            depth += (code == BEGIN) - (code == END)
            if self._scanned > len(stream) or depth < (code != END):
                raise ValueError  # Sheets that share records would be read many times.
            is_own = depth == (code != END)
            if not is_own or code not in needed:
                stream[start : start + 2] = IGNORED
            if not depth:
                return
            if is_own:
                yield code, parts

    def sheet(self, number: int, findings: Findings) -> list[tuple[tuple[int, int], tuple[int, int]]]:
        """Adds to `findings`, and returns the corners of the merged cells."""
        place, merged = Place(findings.name), []
        height = width = count = kind = identity = 0
        is_stale, comments = False, dict[int, str]()
        for code, (record, *more) in self._records(self.starts[number], NEEDED_IN_SHEETS):
            if code in CELLS:
                row, column = unpack_from("<HH", record)
                last = unpack_from("<H", record[-2:])[0] if code == NUMBERS else column
                height, width, count = max(height, row + 1), max(width, last + 1), count + last - column + 1
                limits.enforce(max(height * width, count), limits.SHEET_CELLS, TOO_MANY_CELLS, place)
                if code == FORMULA and (is_stale or (not self._is_calculated and _has_no_result(record))):
                    raise Refused.at(Place(findings.name, row + 1), NO_RESULT, "", cellname(row, column))
            elif code == UNCALCULATED:
                is_stale = True
            elif code == MERGED:
                ranges = (unpack_from("<4H", record, at) for at in range(2, len(record), 8))
                merged += [((top, left), (bottom, right)) for top, bottom, left, right in ranges]
            elif code in (HEADER, FOOTER) and record[2:]:
                findings.add_page_text(_characters(record[2:]))
            elif code == OBJECT:
                kind, identity = unpack_from("<HH", record, 4)
            elif code == OBJECT_TEXT:
                (length,), text = unpack_from("<H", record, 10), ""
                for part in more:
                    text += _characters(part) if len(text) < length else ""
                if kind == COMMENT_OBJECT:
                    comments[identity] = text
                else:
                    findings.add_text(text)
            elif code == COMMENT:
                row, column, _, identity = unpack_from("<4H", record)
                findings.add_text(comments.pop(identity, ""), row, column)
        return merged


def _has_no_result(formula: bytes) -> bool:
    """Programs that cannot calculate save an empty text, or a 0 that they ask Excel to work out."""
    result, flags, length = unpack_from("<8sH4xH", formula, 6)
    if result == EMPTY_RESULT:
        # A formula that can give "" has that text among its tokens, or shares another cell's tokens.
        tokens = formula[22 : 22 + length]
        return b"\x17\0" not in tokens and not flags & 8
    return result == bytes(8) and bool(flags & 2)
