"""Bank files, written field by field from the layouts and not by the product's code."""

from datetime import date
from typing import NamedTuple

DAY = date(2021, 7, 1)


class T(NamedTuple):
    """One record. In a statement, a cancellation is a withdrawal of the kind 訂正."""

    yen: int
    code: str = ""
    name: str = "ﾅﾅｼ"
    edi: str = ""
    ref: int | None = None  # By default, its position.
    day: date = DAY
    value: date | None = None
    cancels: bool = False
    out: bool = False


def _day(day, western=False):
    return f"{day.year - (2000 if western else 2018):02}{day:%m%d}"


def _head(kind, western):
    return f"1{kind}0{_day(DAY, western) * 3}0001{'ｶｸｳ':15}002{'ﾎﾝﾃﾝ':15}"


def _sums(rows, width):
    return f"{len(rows):06}{sum(row.yen for row in rows):0{width}}"


def _payer(row):
    return f"{row.code and row.code.zfill(10):10}{row.name:48}{'ｱｲﾃ':15}{'ｼﾃﾝ':15}"


def _start(row, position, width, western):
    reference = position if row.ref is None else row.ref
    return f"2{reference:0{width}}{_day(row.day, western)}{_day(row.value or row.day, western)}"


def notice_records(*rows, western=False):
    data = [
        f"{_start(row, n, 6, western)}{row.yen:010}{0:010}{_payer(row)}{'1' if row.cancels else ' '}{row.edi}"
        for n, row in enumerate(rows, 1)
    ]
    totals = (_sums([row for row in rows if row.cancels == flag], 12) for flag in (False, True))
    return [f"{_head('01', western)}27654321ｶｸｳｿｳﾊｲﾃﾞﾝ", *data, "8" + "".join(totals), "9"]


def statement_records(*rows, western=False, before=5_000_000):
    data = [
        f"{_start(row, n, 8, western)}{'2' if row.cancels or row.out else '1'}{'19' if row.cancels else '11'}"
        f"{row.yen:012}{0:012}{'':23}{_payer(row)}{'':20}{row.edi}"
        for n, row in enumerate(rows, 1)
    ]
    paid, taken = ([row for row in rows if (row.cancels or row.out) == flag] for flag in (False, True))
    after = before + sum(row.yen for row in paid) - sum(row.yen for row in taken)
    return [
        f"{_head('03', western)}00020007654321{'ｶｸｳｿｳﾊｲﾃﾞﾝ':40}11{before:014}",
        *data,
        f"8{_sums(paid, 13)}{_sums(taken, 13)}{1 + (after < 0)}{abs(after):014}{len(rows):07}",
        f"9{len(rows) + 3:010}00001",
    ]


def joined(records, end="\r\n"):
    return "".join(f"{record:200}{end}" for record in records).encode("cp932")


def notice(*rows, **options):
    return joined(notice_records(*rows, **options))


def statement(*rows, **options):
    return joined(statement_records(*rows, **options))
