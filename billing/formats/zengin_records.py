"""Knowing a 全銀 file by its first bytes, and splitting it into records of a fixed length."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.problems import Place, Refused, printable

NOTICE, STATEMENT = "01", "03"  # 種別コード
LENGTH = 200
ENCODING = "cp932"
REIWA, WESTERN = 2018, 2000  # The year before each one's first.
_RECEIVED = re.compile(rb"10[13][01 ][0-9 ]{22}")
_ORDER = re.compile(rb"121[01 ][0-9 ]{10}[^\t\r\n]{40}[0-9]{8}")
IS_AN_ORDER = gettext_noop(
    "This is a 総合振込 file, which goes to the bank. Import a 振込入金通知 or an 入出金取引明細."
)


def _in_shift_jis(content: bytes, *, is_whole: bool = True) -> bytes:
    """Undoes an editor's saving as Unicode, so that the fields have their lengths in bytes again."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace").encode(ENCODING, "replace")
    with suppress(UnicodeDecodeError):
        text = codecs.getincrementaldecoder("utf-8")().decode(content, is_whole)
        # Pairs of half-width kana can be valid UTF-8 by chance, but only as characters of two bytes.
        if max(text, default="") > "\u07ff":
            return text.removeprefix("\ufeff").replace("¥", "\\").encode(ENCODING, "replace")
    return content


def is_bank_file(head: bytes) -> bool:
    head = _in_shift_jis(head, is_whole=False).lstrip(b"\r\n")
    return bool(_RECEIVED.match(head) or _ORDER.match(head))


class Record(NamedTuple):
    """Fields are found by their first byte, counted from 1 as in the layouts."""

    file: str
    position: int
    data: bytes

    @property
    def place(self) -> Place:
        return Place(self.file, self.position)

    def refusal(self, message: str, field: str, value: str, /, **params: object) -> Refused:
        return Refused.at(self.place, message, field, value, **params)

    def text(self, start: int, length: int) -> str:
        return printable(self.data[start - 1 : start - 1 + length].decode(ENCODING, "replace").strip(" 　\0"))

    def number(self, field: str, start: int, length: int, *, blank: int | None = None) -> int:
        text = self.text(start, length)
        if not text and blank is not None:
            return blank
        if not (text.isascii() and text.isdigit()):
            raise self.refusal(gettext_noop("This is not a number."), field, text)
        return int(text)

    def one_of(self, field: str, start: int, allowed: tuple[str, ...]) -> str:
        if (text := self.text(start, 1)) not in allowed:
            message = gettext_noop("The value must be one of: %(allowed)s.")
            raise self.refusal(message, field, text, allowed=", ".join(filter(None, allowed)))
        return text

    def day(self, field: str, start: int, today: date, *, blank: date | None = None) -> date:
        """Reads YYMMDD in the Reiwa era or the western calendar, whichever is nearer to today."""
        digits = self.number(field, start, 6, blank=0)
        if blank and not digits:
            return blank
        year, month, day = digits // 10_000, digits // 100 % 100, digits % 100
        months_ahead = (year - today.year) * 12 + month - today.month
        era = min(REIWA, WESTERN, key=lambda first: abs(months_ahead + first * 12))
        try:
            return date(era + year, month, day)
        except ValueError:
            message = gettext_noop("This is not a date in the form YYMMDD.")
            raise self.refusal(message, field, self.text(start, 6)) from None


def records_in(name: str, content: bytes) -> Iterator[Record]:
    """Yields the records, with the blanks that were trimmed from their ends. Raises Refused."""
    content = _in_shift_jis(content).strip(b"\r\n\x1a\0")
    if _ORDER.match(content):
        raise Refused.at(Place(name), IS_AN_ORDER)
    position = 0
    for line in re.split(rb"[\r\n\x1a]+", content):
        line = line.rstrip(b" ")
        for start in range(0, len(line), LENGTH):
            position += 1
            record = Record(name, position, line[start : start + LENGTH].ljust(LENGTH))
            if start and len(line) - start < LENGTH and not record.data.startswith(b"9"):
                message = gettext_noop("The file is cut short here, or a record is not 200 bytes long.")
                raise Refused.at(record.place, message)
            yield record
