"""The TSOs' monthly file of an area's actual demand and supply (エリア需給実績), as it is published."""

import re
from collections import defaultdict
from datetime import date

import numpy as np
from django.utils.translation import gettext_noop

from pricing.calc.grid import unknown
from pricing.formats import published
from pricing.formats.columns import AREAS, MAX_KW, kw_from_mw
from pricing.formats.market import AREA_ACTUALS, TOTALS
from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.formats import cells
from settlement.formats.glossary import words_for
from settlement.formats.records import PublishedFormat, Records, Row
from settlement.formats.spelling import narrow
from settlement.problems import Place, Problems, Refused

DAY, TIME, AREA_DEMAND = "DATE", "TIME", "エリア需要"
SUPPLY = ("合計", "連系線", "太陽光発電実績", "風力発電実績")
NO_AREA = gettext_noop(
    "This file does not say which area it is for, so its name must. Keep the published name, such as "
    "eria_jukyu_202504_03.csv, or put one area in the name, such as tokyo."
)
HOURLY = gettext_noop(
    "This is でんき予報, which has demand by the hour. Send the TSO's half-hourly エリア需給実績, "
    "such as eria_jukyu_202504_03.csv."
)
_NUMBERED = re.compile(r"eria_jukyu_[0-9]{6,8}_(0[1-9]|10)(?![0-9])")
_HALF_HOUR = re.compile(r"([01]?[0-9]|2[0-4]):([03]0)(?::00)?")


def _is_unit_row(row: list[str]) -> bool:
    return bool(row) and published.title(row[0]).startswith("単位[") and "供給力" in row


def _is_hourly(row: list[str]) -> bool:
    """It is recognised only to say which file is wanted."""
    return row[:2] == [DAY, TIME] and any("実績(万kW)" in narrow(cell) for cell in row[2:3])


def _recognises(row: list[str]) -> bool:
    return _is_unit_row(row) or _is_hourly(row) or {DAY, TIME, AREA_DEMAND} <= published.titles(row)


def area_in_name(name: str) -> str | None:
    """By the number that the publishers give it, or else by the one area that the name mentions."""
    if numbers := _NUMBERED.findall(name.lower()):
        return AREAS[int(numbers[-1]) - 1]
    named = [area for area in AREAS if any(word in name.lower() for word in words_for(area))]
    return named[0] if len(named) == 1 else None


def _half_hours(cell: str) -> int:
    """Since midnight."""
    if (match := _HALF_HOUR.fullmatch(cell)) and (count := 2 * int(match[1]) + (match[2] == "30")) <= SLOTS:
        return count
    raise cells.BadCell(gettext_noop("This is not a half hour from 0:00 to 24:00."))


def _signed_kw(cell: str) -> int:
    return cells.scaled(cell, decimals=3, low=-MAX_KW // 2, high=MAX_KW // 2)


def _totals(
    demand: int | None, total: int | None, inflow: int | None, solar: int | None, wind: int | None
) -> list[int]:
    """In the order of TOTALS. Idle plants draw a little, which is no negative output."""
    return [
        MISSING if demand is None else demand,
        MISSING if total is None or inflow is None else max(total - inflow, 0),
        MISSING if solar is None or wind is None else max(solar + wind, 0),
    ]


def _heading(name: str, rows: published.Rows) -> Row:
    number, first = next(rows)
    if _is_hourly(first):
        raise Refused.at(Place(name, number), HOURLY, "", first[2])
    if not _is_unit_row(first):
        return number, first
    if published.title(first[0]) != "単位[MW平均]":
        message = gettext_noop("Only the half-hourly file, whose unit is MW平均, can be read.")
        raise Refused.at(Place(name, number), message, "", first[0])
    return next(rows, (number + 1, []))


def _read(name: str, rows: published.Rows, problems: Problems) -> list[Records]:
    heading = _heading(name, rows)
    if (area := area_in_name(name)) is None:
        raise Refused.at(Place(name), NO_AREA)
    readers: dict[str, published.Reader] = {
        DAY: published.day,
        TIME: _half_hours,
        AREA_DEMAND: published.or_blank(kw_from_mw),
        **dict.fromkeys(SUPPLY, published.or_blank(_signed_kw)),
    }
    lines = list(published.read_columns(name, heading, rows, readers, problems))
    times = {values[1] for _, values in lines}
    names_ends = SLOTS in times and 0 not in times
    days: dict[date, Ints] = defaultdict(lambda: unknown(len(TOTALS)))
    seen: dict[tuple[date, int], int] = {}
    first_rows: dict[date, int] = {}
    for number, (day, time, *figures) in lines:
        if (slot := time - names_ends) == SLOTS:
            message = gettext_noop("The file has both 0:00 and 24:00, so its times may be starts or ends.")
            problems.add(message, Place(name, number), TIME, "24:00")
        elif (other := seen.setdefault((day, slot), number)) != number:
            message = gettext_noop("Row %(other)s has this date and time too.")
            problems.add(message, Place(name, number), TIME, other=other)
        else:
            days[day][:, slot] = _totals(*figures)
            first_rows.setdefault(day, number)
    # The current month's file may list days that are still to come.
    given = [
        (day, total, kw)
        for day, totals in days.items()
        for total, kw in zip(TOTALS, totals, strict=True)
        if kw.max() != MISSING
    ]
    records = Records(AREA_ACTUALS, name, [(area, day, total) for day, total, _ in given])
    records.row_numbers = [first_rows[day] for day, _, _ in given]
    records.values = np.array([kw for _, _, kw in given], dtype=np.int64).reshape(-1, SLOTS)
    return [records]


TSO_ACTUALS = PublishedFormat(gettext_noop("A TSO's actual demand and supply"), _recognises, _read)
