"""Embedding a large font in many small PDFs, in the same bytes as reportlab alone would write."""

from collections.abc import Callable, Iterable
from copy import copy
from functools import cache
from itertools import groupby
from typing import Any

from reportlab.lib.rl_accel import fp_str
from reportlab.pdfbase.ttfonts import TTFont


def remembering(font: TTFont) -> TTFont:
    """Returns a font that keeps its tables and its glyphs' written widths from one PDF to the next."""
    quick = copy(font)
    plain: Any = font.face
    face = copy(plain)
    face.get_table = cache(plain.get_table)  # Or each subset would copy all 5 MB of outlines.
    face.getCharWidth = cache(lambda code: fp_str(plain.getCharWidth(code)).encode())
    quick.face = face
    return quick


def text_shower(font: TTFont, document: Any, texts: Iterable[str]) -> Callable[[str, float], str]:
    """Gives the texts' characters their codes in a document's subsets of the font, in order of first use.

    Returns a function that gives the PDF operators for one of the texts at a size.
    """
    characters = "".join(dict.fromkeys("".join(texts)))
    subsets: list[str] = []
    codes: list[str] = []
    for subset, glyphs in font.splitString(characters, document):
        subsets += [font.getSubsetInternalName(subset, document)] * len(glyphs)
        codes += glyphs.hex(" ").split()
    subset_of = dict(zip(characters, subsets, strict=True))
    code_of = dict(zip(map(ord, characters), codes, strict=True))
    is_one_subset = len(set(subsets)) == 1

    def show(text: str, size: float) -> str:
        if is_one_subset:
            return f"{subsets[0]} {size:.2f} Tf <{text.translate(code_of)}> Tj"
        runs = groupby(text, subset_of.__getitem__)
        return "\n".join(f"{name} {size:.2f} Tf <{''.join(run).translate(code_of)}> Tj" for name, run in runs)

    return show
