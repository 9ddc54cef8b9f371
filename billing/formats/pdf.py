"""What every PDF shares: the Japanese font, the A4 page, and headings, facts, tables and page numbers.

The same calls always give the same bytes, because nothing here reads a clock or draws a random ID.
"""

import io
import re
import threading
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from reportlab import rl_config
from reportlab.lib.pagesizes import A4, landscape
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from billing.formats.pdf_font import remembering, text_shower

FONT = "IPAexGothic"
FONT_FILE = Path(__file__).parent / "fonts" / "ipaexg.ttf"  # Put there by hatch_build.py.
MARGIN = 48  # Every length is in points, and heights are counted down from the top of the page.
PADDING = 4
LEADING = 1.45
NO_GLYPH = "〓"  # The printer's mark for a character that the font lacks.
VARIATION_SELECTORS = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")
DECOMPOSED = re.compile(".[\u0300-\u036f\u3099\u309a]+")
Align = Literal["left", "centre", "right"]

# reportlab's font object keeps a read position, which it moves while embedding.
_font_lock = threading.Lock()


@cache
def _load_font() -> TTFont:
    loaded = TTFont(FONT, str(FONT_FILE), asciiReadable=False)
    pdfmetrics.registerFont(loaded)
    rl_config.useA85 = 0  # Binary streams are a fifth smaller.
    return remembering(loaded)


def font() -> TTFont:
    """Registers the font under the name FONT, the first time."""
    with _font_lock:
        return _load_font()


def _nearest(text: str) -> str:
    """Forms in names that the font has only in another spelling. NFC on all of it would alter kanji too."""
    composed = DECOMPOSED.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)
    return VARIATION_SELECTORS.sub("", composed).replace("𠮷", "吉")


@lru_cache(maxsize=4096)
def _measured(text: str) -> tuple[str, float]:
    """The text as it can be printed, and its width at a size of 1."""
    widths = font().face.charWidths
    printable = "".join(
        c if ord(c) in widths else NO_GLYPH for c in " ".join(_nearest(text).splitlines()).expandtabs(1)
    )
    return printable, sum(widths[ord(c)] for c in printable) / 1000


def wrap(text: str, width: float, size: float) -> list[str]:
    """Japanese breaks between any two characters, but not before closing punctuation."""
    return list(_wrap(text, width / size))


@lru_cache(maxsize=1024)
def _wrap(text: str, ems: float) -> tuple[str, ...]:
    lines = []
    for paragraph in _nearest(text).splitlines() or [""]:
        if _measured(paragraph)[1] <= ems:
            lines.append(paragraph)
            continue
        line, used = "", 0.0
        for character in paragraph:
            advance = _measured(character)[1]
            if line and used + advance > ems and character not in "、。）」 ":
                head, space, word = line.rpartition(" ")
                splits_word = bool(space and head) and (word + character).isascii()
                lines.append(head if splits_word else line)
                line = word if splits_word else ""
                used = _measured(line)[1]
            line, used = line + character, used + advance
        lines.append(line)
    return tuple(lines)


class Column(NamedTuple):
    heading: str
    share: float  # Of the table's width, relative to the other columns.
    align: Align = "right"


class Sheet:
    """A document being written from the top down. `y` is where the next block goes."""

    def __init__(self, *, title: str, author: str = "", footer: str = "", wide: bool = False) -> None:
        font()
        self.width, self.height = landscape(A4) if wide else A4
        self.left, self.right, self.y = MARGIN, round(self.width) - MARGIN, float(MARGIN)
        self._title, self._author, self._footer = title, author, footer
        # Drawing waits for `finish`, when the number of pages is known.
        self._pages: list[_Page] = [_Page([], [], [])]

    def text(
        self, x: float, y: float, text: str, size: float = 9, align: Align = "left", fit: float | None = None
    ) -> None:
        """One line, with its top at `y`. It shrinks rather than grow wider than `fit`."""
        printable, ems = _measured(text)
        if not printable:
            return
        y += size
        if fit is not None and ems * size > fit:
            size = fit / ems
        x -= {"left": 0, "centre": ems * size / 2, "right": ems * size}[align]
        self._pages[-1].texts.append((x, self.height - y, size, printable))

    def block(self, x: float, y: float, width: float, text: str, size: float = 9) -> float:
        """Wrapped text at a fixed place. Returns where it ends."""
        for line in wrap(text, width, size):
            self.text(x, y, line, size)
            y += size * LEADING
        return y

    def rule(self, y: float, left: float | None = None, right: float | None = None) -> None:
        y = self.height - y
        self._pages[-1].rules.append(f"{left or self.left:.1f} {y:.1f} m {right or self.right:.1f} {y:.1f} l")

    def shade(self, x: float, y: float, width: float, height: float) -> None:
        self._pages[-1].shades.append(f"{x:.1f} {self.height - y - height:.1f} {width:.1f} {height:.1f} re")

    def new_page(self) -> None:
        self._pages.append(_Page([], [], []))
        self.y = MARGIN

    def need(self, height: float) -> bool:
        """Turns the page unless this much fits, and says whether it did."""
        if is_full := self.y + height > self.height - MARGIN - 12:
            self.new_page()
        return is_full

    def title(self, text: str) -> None:
        self.text(self.width / 2, self.y, text, 18, "centre", self.right - self.left)
        self.y += 36

    def heading(self, text: str) -> None:
        self.need(70)
        self.text(self.left, self.y + 8, text, 11)
        self.y += 26

    def paragraph(self, text: str, size: float = 9) -> None:
        for line in wrap(text, self.right - self.left, size):
            self.need(size * LEADING)
            self.text(self.left, self.y, line, size)
            self.y += size * LEADING
        self.y += PADDING

    def facts(self, pairs: Iterable[tuple[str, str]], label_width: float = 96, size: float = 9) -> None:
        """Labels with their values beside them."""
        x = self.left + label_width
        for label, value in pairs:
            self.need(len(wrap(value, self.right - x, size)) * size * LEADING)
            self.text(self.left, self.y, label, size, fit=label_width - PADDING)
            self.y = self.block(x, self.y, self.right - x, value, size) + 2
        self.y += PADDING

    def table(
        self,
        columns: Sequence[Column],
        rows: Iterable[Sequence[str]],
        *,
        total: Sequence[str] | None = None,
        size: float = 9,
    ) -> None:
        """The headings are repeated on each page. A cell that is too wide shrinks, and is never cut."""
        height, whole = size + 2 * PADDING + 1, self.right - self.left
        widths = [whole * column.share / sum(c.share for c in columns) for column in columns]
        headings = [column.heading for column in columns]

        def put(cells: Sequence[str], *, is_shaded: bool = False) -> None:
            if is_shaded:
                self.shade(self.left, self.y, whole, height)
            x: float = self.left
            for cell, column, width in zip(cells, columns, widths, strict=True):
                anchor = {"left": PADDING, "centre": width / 2, "right": width - PADDING}[column.align]
                self.text(x + anchor, self.y + PADDING - 1, cell, size, column.align, width - 2 * PADDING)
                x += width
            self.y += height
            self.rule(self.y)

        self.need(3 * height)
        put(headings, is_shaded=True)
        for row in (*rows, *filter(None, [total])):
            if self.need(height):
                put(headings, is_shaded=True)
            put(row, is_shaded=row is total)
        self.y += 2 * PADDING

    def finish(self) -> bytes:
        output = io.BytesIO()
        size = self.width, self.height
        canvas = Canvas(output, size, invariant=True, initialFontName=FONT)  # type: ignore[arg-type]
        canvas.setTitle(self._title)
        canvas.setAuthor(self._author)
        pages = self._pages
        for number, page in enumerate(pages, start=1):
            self._pages, foot = [page], self.height - MARGIN
            self.text(self.left, foot, self._footer, 7, fit=self.right - self.left - 50)
            self.text(self.right, foot, f"{number} / {len(pages)}", 7, "right")
            page.draw(canvas)
        with _font_lock:
            canvas.save()
        return output.getvalue()


class _Page(NamedTuple):
    shades: list[str]
    rules: list[str]
    texts: list[tuple[float, float, float, str]]

    def draw(self, canvas: Canvas) -> None:
        """Writes PDF operators itself: reportlab's drawing calls cost more than embedding the font."""
        code = ["q 0.93 g 0.6 G 0.4 w"]
        code += [*self.shades, "f"] if self.shades else []
        code += [*self.rules, "S"] if self.rules else []
        code.append("Q BT")
        show = text_shower(font(), canvas._doc, (text[-1] for text in self.texts))  # type: ignore[attr-defined]
        code += [f"1 0 0 1 {x:.2f} {y:.2f} Tm\n{show(text, size)}" for x, y, size, text in self.texts]
        canvas.addLiteral("\n".join([*code, "ET"]))
        canvas.showPage()
