"""Reading one cell. Each reader returns the value or raises BadCell with the cause."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_noop

from settlement.formats import dates
from settlement.formats.glossary import words_for
from settlement.formats.spelling import fold, narrow, number, unquote
from settlement.formats.writing import from_text

CODE_LENGTH = 32
TEXT_LENGTH = 200
FIRST_YEAR, LAST_YEAR = 1900, 2999
NOT_A_DATE = gettext_noop("This is not a date. Write it as YYYY-MM-DD.")

_CODE = re.compile(rf"[0-9A-Za-z][0-9A-Za-z_-]{{0,{CODE_LENGTH - 1}}}")
_SUPPLY_POINT = re.compile(r"(?:[0-9][- ]?){21}[0-9]")
_STRIPPED_SUPPLY_POINT = re.compile(r"[1-9][0-9]{20}(\.0+)?")
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]+[Ee]\+?|[Ee]\+)[0-9]+")
_MADE_A_DATE = re.compile(r"(?:19|20)[0-9]{2}-([01][0-9])-([0-3][0-9])|[0-9]{1,2}月[0-9]{1,2}日")
_WHOLE = re.compile(r"([0-9]{1,15})\.0+")
_DECIMAL_COMMA = re.compile(r"-?[0-9.]+,[0-9]+")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_EXCEL_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|###+)")


class BadCell(ValueError):
    def __init__(self, message: str, /, **params: object) -> None:
        super().__init__(message)
        self.message, self.params = message, params


def code(cell: str) -> str:
    if len(cell) == 22 and cell.isascii() and cell.isdigit():
        return cell
    if cell[:1].isalpha() and _CODE.fullmatch(cell):  # Excel takes it for neither a number nor a date.
        return cell
    cell = unquote(narrow(cell))
    if _SCIENTIFIC.fullmatch(cell):
        raise BadCell(
            gettext_noop(
                "Excel has turned this code into a rounded number, and its digits are lost. "
                "Format the column as text and enter the codes again."
            )
        )
    if _STRIPPED_SUPPLY_POINT.fullmatch(cell):
        raise BadCell(
            gettext_noop(
                "A supply point number has 22 digits, and this has 21: Excel drops the leading zero. "
                "Format the column as text and enter the codes again."
            )
        )
    if _MADE_A_DATE.fullmatch(cell):
        raise BadCell(
            gettext_noop(
                "Excel has turned this code into a date. Format the column as text and enter the codes again."
            )
        )
    if _SUPPLY_POINT.fullmatch(cell):
        return cell.replace("-", "").replace(" ", "")
    if match := _WHOLE.fullmatch(cell):
        return match[1]
    if not _CODE.fullmatch(cell):
        raise BadCell(gettext_noop("A code is up to 32 letters, digits, hyphens and underscores."))
    return cell


def text(cell: str) -> str:
    if _EXCEL_ERROR.fullmatch(cell):
        raise BadCell(gettext_noop("The cell holds an Excel error instead of a value."))
    cell = from_text(cell)
    if len(cell) > TEXT_LENGTH:
        raise BadCell(gettext_noop("The text is longer than %(limit)s characters."), limit=TEXT_LENGTH)
    if _CONTROL.search(cell):
        raise BadCell(gettext_noop("The text holds a control character."))
    if "\ufffd" in cell:
        raise BadCell(gettext_noop("A character was lost when the text was saved in another encoding."))
    return cell


def _any_day(cell: str) -> date:
    written, time = dates.split_moment(cell)
    days = dates.possible_dates(written)
    if len(days) > 1:
        message = gettext_noop("This date could be %(first)s or %(second)s. Write it as YYYY-MM-DD.")
        raise BadCell(message, first=days[0], second=days[1])
    if not days and dates.has_unclear_year(written):
        raise BadCell(
            gettext_noop(
                "Without a four-digit year, this date could be read in several ways. Write YYYY-MM-DD."
            )
        )
    if not days:
        raise BadCell(NOT_A_DATE)
    if time and dates.minutes(time) != 0:
        raise BadCell(gettext_noop("A date is needed here, without a time of day or a time zone."))
    return days[0]


def day(cell: str) -> date:
    value = _any_day(cell)
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise BadCell(NOT_A_DATE)
    return value


def last_day(cell: str) -> date | None:
    """Reads the last day of a period.

    Returns None for 9999-12-31, which other systems use for an open end.
    """
    return None if _any_day(cell) == date.max else day(cell)


def month(cell: str) -> str:
    """Returns YYYY-MM. Excel turns that into the month's first day, which it may write as Jun-19."""
    written = dates.split_moment(cell)[0]
    days = dates.possible_months(written) or dates.possible_dates(written)
    firsts = [one for one in days if one.day == 1 and FIRST_YEAR <= one.year <= LAST_YEAR]
    if len(firsts) != 1:
        raise BadCell(gettext_noop("This is not a month. Write it as YYYY-MM, in a cell formatted as text."))
    return f"{firsts[0]:%Y-%m}"


class Choice:
    """Reads one of some fixed values, in any width or case, or the Japanese word for it."""

    def __init__(self, values: Iterable[str]) -> None:
        self.values = list(values)
        self._by_word = {fold(word): value for value in self.values for word in words_for(value)}
        self._by_word |= {fold(value): value for value in self.values}

    def __call__(self, cell: str) -> str:
        word = fold(unquote(cell)).removesuffix(".0").removesuffix("エリア")
        if (match := _MADE_A_DATE.fullmatch(cell)) and match[1]:  # Typed as 1-2, in a workbook.
            word = f"{int(match[1])}月{int(match[2])}日"
        if word not in self._by_word:
            raise BadCell(
                gettext_noop("The value must be one of: %(allowed)s."), allowed=", ".join(self.values)
            )
        return self._by_word[word]


def choice(values: Iterable[str]) -> Callable[[str], str]:
    return Choice(values)


def _number(cell: str) -> Decimal:
    if (plain := number(cell)) is not None:
        return plain
    if _EXCEL_ERROR.fullmatch(cell):
        raise BadCell(gettext_noop("The cell holds an Excel error instead of a value."))
    if _DECIMAL_COMMA.fullmatch(narrow(cell)):
        raise BadCell(gettext_noop("A comma may only separate thousands. Write decimals with a point."))
    raise BadCell(gettext_noop("This is not a number."))


def scaled(cell: str, *, decimals: int, low: int, high: int, rounds: bool = False) -> int:
    """Returns the number times 10 ** decimals, exactly unless it `rounds`. The limits are scaled too."""
    whole, _, fraction = cell.partition(".")
    if len(cell) <= 15 and len(fraction) <= decimals and cell.isascii() and (whole + fraction).isdigit():
        value = int(whole + fraction.ljust(decimals, "0"))
    else:
        numerator, denominator = _number(cell).as_integer_ratio()
        value, rest = divmod(numerator * 10**decimals, denominator)
        if rounds:
            value, rest = value + (2 * rest >= denominator), 0
        if rest and not decimals:
            raise BadCell(gettext_noop("The value must be a whole number."))
        if rest:
            raise BadCell(gettext_noop("The value has more than %(decimals)s decimals."), decimals=decimals)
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


def percentage(*, decimals: int, low: int, high: int) -> Callable[[str], Decimal]:
    read = decimal_number(decimals=decimals, low=low, high=high)
    return lambda cell: read(cell.removesuffix("%").removesuffix("％").rstrip())


def check_digit(base: str) -> int:
    """Returns the first digit of a corporate number, worked out from its other twelve."""
    return 9 - sum(int(digit) * (2 - place % 2) for place, digit in enumerate(base)) % 9


def registration_number(cell: str) -> str:
    cell = narrow(cell).upper().replace("-", "").replace(" ", "")
    if not re.fullmatch(r"T[0-9]{13}", cell):
        raise BadCell(gettext_noop("A registration number is T and 13 digits."))
    if int(cell[1]) != check_digit(cell[2:]):
        raise BadCell(gettext_noop("The check digit does not match: a digit is mistyped."))
    return cell
