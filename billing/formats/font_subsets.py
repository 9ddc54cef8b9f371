"""Cutting a TrueType font down to some characters, in the bytes of reportlab's `makeSubset`, but quicker."""

import struct
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from reportlab.pdfbase.ttfonts import TTFontMaker

COPIED_TABLES = ("name", "OS/2", "cvt ", "fpgm", "prep")
LONGEST_SHORT_OFFSET = 2 * 0xFFFF


class _Glyph(NamedTuple):
    outline: bytes  # Padded to a multiple of four bytes.
    advance: int
    bearing: int
    is_composite: bool


def _words(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}H", *numbers)


class Subsetter:
    """It reads each table and glyph once, where reportlab copies all 5 MB of outlines for each subset."""

    def __init__(self, face: Any) -> None:
        self._face, self._table, self._glyph = face, cache(face.get_table), cache(self._read_glyph)

    def _read_glyph(self, index: int) -> _Glyph:
        outline = self._table("glyf")[self._face.glyphPos[index] : self._face.glyphPos[index + 1]]
        advance, bearing = map(int, self._face.hmetrics[index])
        is_composite = int.from_bytes(outline[:2], signed=True) < 0
        return _Glyph(outline + bytes(-len(outline) % 4), advance, bearing, is_composite)

    def _with_word(self, tag: str, offset: int, number: int) -> bytes:
        table: bytes = self._table(tag)
        return table[:offset] + _words(number) + table[offset + 2 :]

    def __call__(self, characters: list[int]) -> bytes:
        """Returns a font in which each character's code is its position in the list."""
        wanted = [self._face.charToGlyph.get(character, 0) for character in characters]
        places = {index: place for place, index in enumerate(dict.fromkeys([0, *wanted]))}
        outlines, advances, bearings, are_composite = zip(*map(self._glyph, places), strict=True)
        offsets = list(accumulate(map(len, outlines), initial=0))
        if any(are_composite) or offsets[-1] > LONGEST_SHORT_OFFSET:
            return bytes(self._face.makeSubset(characters))
        full = len(places)  # The glyphs after so many have the advance of the one before, and leave it out.
        while full > 1 and advances[full - 1] == advances[full - 2]:
            full -= 1
        metrics = [number for pair in zip(advances[:full], bearings, strict=False) for number in pair]
        one_trimmed_map = (0, 1, 1, 0, 0, 12, 6, 10 + 2 * len(wanted), 0, 0, len(wanted))
        tables = (
            {tag: self._table(tag) for tag in COPIED_TABLES}
            | {
                "post": _words(3, 0) + self._table("post")[4:16] + bytes(16),  # The version without names.
                "hmtx": _words(*metrics, *bearings[full:]),
                "hhea": self._with_word("hhea", 34, full),
                "maxp": self._with_word("maxp", 4, len(places)),
                "cmap": _words(*one_trimmed_map, *map(places.__getitem__, wanted)),
                "glyf": b"".join(outlines),
                "loca": _words(*[offset // 2 for offset in offsets]),
                "head": self._with_word("head", 50, 0),  # The offsets are short.
            }
        )
        font = TTFontMaker()
        for tag, table in tables.items():
            font.add(tag, table)
        return bytes(font.makeStream())
