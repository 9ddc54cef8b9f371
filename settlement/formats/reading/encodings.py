"""Telling a text file's encoding from its bytes."""

import codecs
import re
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from settlement.formats.parallel import in_parallel
from settlement.formats.reading import limits
from settlement.formats.reading.sources import Source
from settlement.problems import Place, Refused

LABELS = {"utf-8-sig": "UTF-8 BOM", "cp932": "CP932 (Shift_JIS)", "euc_jp": "EUC-JP"}
MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
NOT_TEXT = gettext_noop("This is not a CSV, Excel, XML or ZIP file.")
LINE_TOO_LONG = gettext_noop("The line is longer than 1 MB, so this is not a table.")
PARALLEL_FROM_BYTES = 8 * limits.MEGABYTE
# Three kana or kanji in a row. Text in CP932 all but never has these bytes.
_UTF8_JAPANESE = re.compile(rb"(?:[\xe3-\xe9][\x80-\xbf]{2}){3}")
_EUC_KANA = re.compile(rb"(?:[\xa4\xa5][\xa1-\xf6]){3}")


class Text(NamedTuple):
    encoding: str
    lines: int

    @property
    def label(self) -> str:
        return LABELS.get(self.encoding, self.encoding.upper())


def marked_encoding(head: bytes) -> str | None:
    """Returns the encoding that a byte order mark shows or, for UTF-16 without one, the zero bytes do."""
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 10 and min(even, odd) * 4 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def examine(source: Source, *, has_lines: bool = True) -> Text:
    """Returns a file's encoding and line count.

    Valid UTF-8 is taken as UTF-8: CP932 text all but never is.
    """
    head = source.head(limits.MEGABYTE)
    if marked := marked_encoding(head[:4096]):
        candidates = [marked]
    elif head.isascii():
        candidates = ["utf-8", "cp932"]
    elif _UTF8_JAPANESE.search(unusual := _worth_decoding(head, "cp932")) and _is_mostly_utf8(head):
        candidates = ["utf-8"]  # A damaged byte must not turn all the rest into other characters.
    else:
        candidates = ["utf-8", *(["euc_jp"] if _EUC_KANA.search(unusual) else []), "cp932"]
    line = 1
    for encoding in candidates:
        is_valid, lines = _decode(source, encoding, has_lines)
        if is_valid:
            return Text(encoding, lines)
        line = max(line, lines)
    message = gettext_noop("The text is damaged here, or is not in UTF-8, CP932 or UTF-16.")
    raise Refused.at(Place(source.name, line), message)


def _is_mostly_utf8(head: bytes) -> bool:
    text = head.decode(errors="replace")
    return 3 * text.count("\ufffd") < len(text) - len(text.encode("ascii", errors="ignore"))


def _line_ends(chunk: bytes, text: str, encoding: str) -> int:
    if encoding.startswith("utf-16"):
        return text.count("\n") or text.count("\r")
    # Several times quicker than str.count, which shows in a large file.
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n"))) or text.count("\r")


def _worth_decoding(chunk: bytes, encoding: str) -> bytes:
    """Returns a chunk without its runs of ordinary ASCII, which can neither be damaged nor end a line."""
    if encoding.startswith("utf-16") or (encoding.startswith("utf-8") and chunk.isascii()):
        return chunk
    signed = np.frombuffer(chunk, np.int8)
    is_special = signed <= ord("\r")
    if 4 * np.count_nonzero(is_special) > len(chunk):
        return chunk
    is_kept = np.ones(len(chunk), dtype=bool)
    np.logical_or(is_special[1:], is_special[:-1], out=is_kept[1:])  # A second byte may look like ASCII.
    return signed[is_kept].tobytes()


def _decode(source: Source, encoding: str, has_lines: bool) -> tuple[bool, int]:
    """Returns whether the whole file decodes, and the number of the line where decoding ended."""
    decoder, lines = codecs.getincrementaldecoder(encoding)(), 1
    each = in_parallel if source.size >= PARALLEL_FROM_BYTES else map
    try:
        for size, part in each(lambda chunk: (len(chunk), _worth_decoding(chunk, encoding)), source.chunks()):
            text = decoder.decode(part)
            if "\0" in text:
                raise Refused.at(Place(source.name), NOT_TEXT)
            ends = _line_ends(part, text, encoding)
            if has_lines and not ends and size >= limits.LINE_BYTES:
                raise Refused.at(Place(source.name, lines), LINE_TOO_LONG)
            lines += ends
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-16") and b"\0" in error.object:
            raise Refused.at(Place(source.name), NOT_TEXT) from error
        return False, lines + error.object.count(b"\n", 0, error.start)
    return True, lines
