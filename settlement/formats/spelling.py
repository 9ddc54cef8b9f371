"""The many ways in which people and spreadsheets spell the same word or number."""

import re
import unicodedata
from decimal import Context, Decimal

# Invisible marks that come with text copied from the web, and the dashes that an IME offers for a minus.
_LOOKALIKES = str.maketrans("−‐‑–—―", "------", "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060")
_NOT_PLAIN_DIGITS = re.compile("[²³¹⁰-₉①-⓿¼-¾⅐-⅞]")
_SEPARATORS = re.compile(r"[\s_・*※]|(?<![0-9])[-.]|[-.](?![0-9])")
_NUMBER = re.compile(
    r"""(?P<sign>[-+▲△]?)\ ?[¥\\]?\ ?(?P<inner_sign>-?)
    (?P<digits>(?:[1-9][0-9]{0,2}(?:,[0-9]{3}){1,9}|[0-9]{1,30})(?:\.[0-9]{0,70})?|\.[0-9]{1,70})
    (?P<exponent>e[-+]?[0-9]{1,2})?\ ?(?:円|kwh)?""",
    re.VERBOSE | re.IGNORECASE,
)
# Excel keeps 15 digits. What a program prints beyond them is the noise of binary fractions.
_AS_EXCEL = Context(prec=15)


def narrow(cell: str) -> str:
    """Returns a cell with full-width letters, digits and signs in their ASCII forms."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES).strip()


def fold(word: str) -> str:
    """Returns a heading or a fixed value without differences of width, case and spacing."""
    return _SEPARATORS.sub("", narrow(word).casefold())


def unquote(cell: str) -> str:
    """Removes `="…"` or a leading apostrophe, the two ways of making Excel keep digits as text."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.removeprefix("'")


def number(cell: str) -> Decimal | None:
    if not cell.isascii() and _NOT_PLAIN_DIGITS.search(cell):
        return None  # Narrowing would turn a footnote mark, as in 12①, into one more digit.
    cell = unquote(narrow(cell))
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    match = _NUMBER.fullmatch(cell)
    if not match or (match["sign"] and match["inner_sign"]):
        return None
    sign = "-" if match["inner_sign"] or match["sign"] not in ("", "+") else ""
    written = sign + match["digits"].replace(",", "") + (match["exponent"] or "")
    return _AS_EXCEL.create_decimal(written) if "." in written else Decimal(written)
