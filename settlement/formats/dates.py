"""Dates and times of day, as they are written in Japan and by Excel."""

import re
from contextlib import suppress
from datetime import date, timedelta

from settlement.formats.spelling import narrow, unquote

MINUTES_IN_DAY = 24 * 60
ERAS = {"令和": 2018, "令": 2018, "r": 2018, "平成": 1988, "平": 1988, "h": 1988, "昭和": 1925, "s": 1925}
MONTHS = "january february march april may june july august september october november december"
EXCEL_EPOCH = date(1899, 12, 30)
# A bare number is a date only from 1990 to 2099, or where it is 9999-12-31.
EXCEL_SERIALS, EXCEL_LAST_SERIAL = range(32874, 73051), 2958465

_MONTH_NUMBERS = {name[:length]: n for n, name in enumerate(MONTHS.split(), 1) for length in (3, 4, 9)}
_WEEKDAY = re.compile(
    r"\(?[月火水木金土日]曜日?\)?|\([月火水木金土日]\)|\(?\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\)?,?"
)
_MONTH_AND_DAY = r" ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?) ?日?"
_YEAR_FIRST = re.compile(rf"(\d{{4}}){_MONTH_AND_DAY}|(\d{{4}})(\d\d)(\d\d)(?:\.0+)?", re.ASCII)
_ERA = re.compile(rf"({'|'.join(ERAS)})\.? ?([1-9]\d?|0[1-9]|元){_MONTH_AND_DAY}", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", re.ASCII)
_NAMED_MONTH = re.compile(r"(?:(\d\d?)[- ]([a-z]+)\.?|([a-z]+)\.? (\d\d?)),?[- ](\d{4})", re.ASCII)
_SERIAL = re.compile(r"(\d{5,7})(?:\.0+)?", re.ASCII)
_UNCLEAR_YEAR = re.compile(rf"\d\d?{_MONTH_AND_DAY}|\d\d?[-/月]\d\d?日?|\d{{6}}|\d\d?-[a-z]{{3}}(-\d\d)?")
_TIME = re.compile(r"(\d\d?)(?::(\d\d)(?::00(?:\.0+)?)?|時(?:(\d\d?)分)?) ?(am|pm)?", re.ASCII)
_ENDS_IN_TIME = re.compile(r"(.+?)[ t]+(\d\d?[:時][^+]*?)(?: ?\+09:?00| jst)?", re.ASCII)


def split_moment(cell: str) -> tuple[str, str]:
    """Splits a cell into the text of its date and that of its time, which may be empty."""
    cell = unquote(narrow(cell)).lower()
    match = _ENDS_IN_TIME.fullmatch(cell) if len(cell) < 80 else None
    return (match[1], match[2]) if match else (cell, "")


def minutes(text: str) -> int | None:
    """Returns a time of day in minutes, or None. Excel shows 24:00 as the first day of its calendar."""
    if text in ("1900/1/1 0:00", "1900/1/1 0:00:00"):
        return MINUTES_IN_DAY
    if not (match := _TIME.fullmatch(text)):
        return None
    hour, minute = int(match[1]), int(match[2] or match[3] or 0)
    if match[4]:
        hour = hour % 12 + (12 if match[4] == "pm" else 0)
    return 60 * hour + minute if minute < 60 and 60 * hour + minute <= MINUTES_IN_DAY else None


def has_unclear_year(text: str) -> bool:
    """Returns whether a date lacks a full year. 21/1/5 may be in 2021, in 2005 or in an era's 21st year."""
    return bool(_UNCLEAR_YEAR.fullmatch(text))


def possible_dates(text: str) -> list[date]:
    """Returns every date that the text could stand for."""
    text = _WEEKDAY.sub("", text).strip()
    days = set()
    for year, month, day in _parts(text):
        with suppress(ValueError):
            days.add(date(year, month, day))
    if (match := _SERIAL.fullmatch(text)) and (
        (serial := int(match[1])) in EXCEL_SERIALS or serial == EXCEL_LAST_SERIAL
    ):
        days.add(EXCEL_EPOCH + timedelta(days=serial))
    return sorted(days)


def possible_months(text: str) -> list[date]:
    """Returns the first day of a month that is written without one, as in 2019-06, 令和元年6月 or Jun-19."""
    if match := re.fullmatch(r"([a-z]+)[- ](?:20)?(\d\d)", text, re.ASCII):
        return possible_dates(f"1-{match[1]}-20{match[2]}")
    if re.fullmatch(r"\d{6}", text, re.ASCII):
        return possible_dates(f"{text}01")
    if text.endswith(".1"):  # What Excel makes of 2019.10 too.
        return []
    return possible_dates(f"{text.removesuffix('分').removesuffix('月')}-1")


def _parts(text: str) -> list[tuple[int, int, int]]:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, filter(None, match.groups()))
        return [(year, month, day)]
    if match := _ERA.fullmatch(text):
        return [(ERAS[match[1]] + int(match[2].replace("元", "1")), int(match[3]), int(match[4]))]
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, match.groups())
        return [(year, first, second), (year, second, first)]
    if (match := _NAMED_MONTH.fullmatch(text)) and (name := match[2] or match[3]) in _MONTH_NUMBERS:
        return [(int(match[5]), _MONTH_NUMBERS[name], int(match[1] or match[4]))]
    return []
