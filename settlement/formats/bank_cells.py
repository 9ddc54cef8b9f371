"""Reading the numbers and the half-width kana that banks use."""

import re
import unicodedata
from dataclasses import dataclass

from django.utils.translation import gettext_noop

from settlement.formats.cells import BadCell
from settlement.formats.spelling import narrow, unquote
from settlement.formats.writing import from_text

NAME_LENGTH = 48
_NARROW = {unicodedata.normalize("NFKC", chr(code)): chr(code) for code in range(0xFF61, 0xFFA0)}
_PLAIN = str.maketrans("ｧｨｩｪｫｬｭｮｯｰ･", "ｱｲｳｴｵﾔﾕﾖﾂ-.")
_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
_BANK_TEXT = re.compile(r"[0-9A-Zｦｱ-ﾟ ().,/｢｣-]+")


def half_width(text: str) -> str:
    """Returns a text as banks write it: half-width, in capitals, and without small kana."""
    text = text.replace("゛", "ﾞ").replace("゜", "ﾟ")
    apart = unicodedata.normalize("NFD", narrow(text).upper().translate(_KATAKANA))
    return " ".join("".join(_NARROW.get(letter, letter) for letter in apart).translate(_PLAIN).split())


def kana(cell: str) -> str:
    name = half_width(from_text(cell))
    if not _BANK_TEXT.fullmatch(name) or not name.strip("-"):
        raise BadCell(gettext_noop("Write this as the bank does: in kana, letters, digits and ( ) . , / -"))
    if len(name) > NAME_LENGTH:
        raise BadCell(gettext_noop("The text is longer than %(limit)s characters."), limit=NAME_LENGTH)
    return name


@dataclass(frozen=True)
class Digits:
    """Reads a number of a fixed width, and puts back the leading zeros that Excel drops."""

    width: int
    zero_is_none: bool = False

    def __call__(self, cell: str) -> str:
        match = re.fullmatch(r"([0-9]{1,30})(\.0+)?", unquote(narrow(cell)))
        if not match or len(digits := match[1].lstrip("0")) > self.width:
            raise BadCell(gettext_noop("This is a number of up to %(width)s digits."), width=self.width)
        return "" if self.zero_is_none and not digits else digits.zfill(self.width)
