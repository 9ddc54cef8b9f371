"""Reading one cell. Each reader returns the value or raises BadCell with the cause."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_noop

from settlement.formats.writing import from_text

CODE_LENGTH = 32
TEXT_LENGTH = 200
FIRST_YEAR, LAST_YEAR = 1900, 2999

_CODE = re.compile(rf"[0-9A-Za-z][0-9A-Za-z_-]{{0,{CODE_LENGTH - 1}}}")
_NUMBER = re.compile(r"([+-]?)([0-9]{1,30})(?:\.([0-9]{1,30}))?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


class BadCell(ValueError):
    def __init__(self, message: str, /, **params: object) -> None:
        super().__init__(message)
        self.message, self.params = message, params


def code(cell: str) -> str:
    if not _CODE.fullmatch(cell):
        raise BadCell(gettext_noop("A code is up to 32 letters, digits, hyphens and underscores."))
    return cell


def text(cell: str) -> str:
    if len(cell) > TEXT_LENGTH:
        raise BadCell(gettext_noop("The text is longer than %(limit)s characters."), limit=TEXT_LENGTH)
    if _CONTROL.search(cell):
        raise BadCell(gettext_noop("The text holds a control character."))
    return from_text(cell)


def day(cell: str) -> date:
    try:
        if _DATE.fullmatch(cell):
            found = date.fromisoformat(cell)
            if FIRST_YEAR <= found.year <= LAST_YEAR:
                return found
    except ValueError:
        pass
    raise BadCell(gettext_noop("This is not a date. Write it as YYYY-MM-DD."))


def last_day(cell: str) -> date | None:
    """Other systems write 9999-12-31 for an open end."""
    return None if cell == date.max.isoformat() else day(cell)


def choice(values: Iterable[str]) -> Callable[[str], str]:
    allowed = list(values)

    def read(cell: str) -> str:
        if cell not in allowed:
            raise BadCell(gettext_noop("The value must be one of: %(allowed)s."), allowed=", ".join(allowed))
        return cell

    return read


def scaled(cell: str, *, decimals: int, low: int, high: int) -> int:
    """The number times 10 ** decimals, exactly. The limits are in the same scaled unit."""
    match = _NUMBER.fullmatch(cell)
    if not match:
        raise BadCell(gettext_noop("This is not a number."))
    sign, whole, fraction = match.groups("")
    if fraction[decimals:].strip("0"):
        if not decimals:
            raise BadCell(gettext_noop("The value must be a whole number."))
        raise BadCell(gettext_noop("The value has more than %(decimals)s decimals."), decimals=decimals)
    value = int(sign + whole + fraction[:decimals].ljust(decimals, "0"))
    if value < 0 <= low:
        raise BadCell(gettext_noop("The value must not be negative."))
    if not low <= value <= high:
        raise BadCell(
            gettext_noop("The value must be between %(low)s and %(high)s."),
            low=f"{Decimal(low).scaleb(-decimals):,f}",
            high=f"{Decimal(high).scaleb(-decimals):,f}",
        )
    return value


def whole_number(*, low: int, high: int) -> Callable[[str], int]:
    return lambda cell: scaled(cell, decimals=0, low=low, high=high)


def decimal_number(*, decimals: int, low: int, high: int) -> Callable[[str], Decimal]:
    return lambda cell: Decimal(scaled(cell, decimals=decimals, low=low, high=high)).scaleb(-decimals)


def check_digit(base: str) -> int:
    """The first digit of a corporate number, from its other twelve."""
    return 9 - sum(int(digit) * (2 - place % 2) for place, digit in enumerate(base)) % 9


def registration_number(cell: str) -> str:
    if not re.fullmatch(r"T[0-9]{13}", cell):
        raise BadCell(gettext_noop("A registration number is T and 13 digits."))
    if int(cell[1]) != check_digit(cell[2:]):
        raise BadCell(gettext_noop("The check digit does not match: a digit is mistyped."))
    return cell
