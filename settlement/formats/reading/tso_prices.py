"""The TSOs' monthly imbalance price file, as published: a row for each slot, a column for each area."""

from collections.abc import Iterable
from datetime import date, datetime, time

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import MISSING, SLOTS
from settlement.formats import cells
from settlement.formats.layouts import MAX_PRICE_SEN, PRICES
from settlement.formats.records import PublishedFormat, Records, Row, without_empty_end
from settlement.formats.spelling import narrow
from settlement.problems import Place, Problem, Problems, Refused
from settlement.vocabulary import JAPAN, Area, month_end

AREAS = dict(
    zip(
        ("北海道", "東北", "東京", "中部", "北陸", "関西", "中国", "四国", "九州", "沖縄"),
        Area.values,
        strict=True,
    )
)
SIDES = {"余剰インバランス料金単価": "surplus", "不足インバランス料金単価": "shortage"}
BAD_HEAD = gettext_noop("The price file's heading rows are not as the TSOs publish them.")


def is_tso_prices(first_row: list[str]) -> bool:
    return len(first_row) > 1 and first_row[0] == "H" and first_row[1].startswith("インバランス料金単価")


def _stamp(row: list[str], place: Place) -> datetime:
    try:
        # Excel leaves out an hour's leading zero, and seconds that are zero.
        hour, _, rest = narrow(row[2]).partition(":")
        return datetime.combine(cells.day(row[1]), time.fromisoformat(f"{hour:0>2}:{rest}"), JAPAN)
    except ValueError as error:
        problem = Problem.of(gettext_noop("The update stamp cannot be read."), place, "", " ".join(row[1:3]))
        raise Refused([problem]) from error


def _status(day: date, stamp: datetime | None) -> str:
    """The file is published as its month goes on, and its prices are final only after that."""
    return "preliminary" if stamp and stamp.date() <= month_end(day) else "final"


def _price_columns(sides: list[str], titles: list[str], place: Place) -> dict[tuple[str, str], int]:
    """Returns the column of each price. A side's heading stands over the first of its areas only."""
    columns: dict[tuple[str, str], int] = {}
    side = ""
    for position, title in enumerate(titles):
        side = SIDES.get(sides[position] if position < len(sides) else "", side)
        if title in AREAS and (not side or columns.setdefault((AREAS[title], side), position) != position):
            raise Refused([Problem.of(BAD_HEAD, place)])
    if not columns:
        raise Refused([Problem.of(BAD_HEAD, place)])
    return columns


def read_tso_prices(name: str, rows: Iterable[Row], problems: Problems) -> list[Records]:
    records = Records(PRICES, name)
    series: dict[tuple[str, date, str], list[int]] = {}
    sides: list[str] = []
    titles: list[str] = []
    columns: dict[tuple[str, str], int] = {}
    seen: set[tuple[date, int]] = set()
    for number, row in rows:
        place = Place(name, number)
        if row[0] == "H":
            if SIDES.keys() & set(row):
                sides, records.stamp = row, _stamp([*row, ""], place)
        elif row[0] == "T":
            titles, columns = without_empty_end(row), _price_columns(sides, row, place)
        elif row[0] != "D" or not columns:
            raise Refused([Problem.of(BAD_HEAD, place, "", row[0])])
        elif any(row[len(titles) :]) or len(row) < len(titles):
            message = gettext_noop("The row has %(found)s cells, but there are %(wanted)s headings.")
            problems.add(message, place, found=len(row), wanted=len(titles))
        else:
            position = 1
            try:
                day = cells.day(row[1])
                position = 2
                slot = cells.scaled(row[2], decimals=0, low=1, high=SLOTS) - 1
                if (day, slot) in seen:
                    raise cells.BadCell(gettext_noop("The slot is given twice."))
                seen.add((day, slot))
                for (area, side), position in columns.items():
                    if (area, day, side) not in series:
                        series[area, day, side] = [MISSING] * SLOTS
                        records.rows.append((area, day, side, _status(day, records.stamp)))
                        records.row_numbers.append(number)
                    if row[position]:
                        price = cells.scaled(row[position], decimals=2, low=0, high=MAX_PRICE_SEN)
                        series[area, day, side][slot] = price
            except cells.BadCell as bad:
                problems.add(bad.message, place, titles[position], row[position], **bad.params)
    if not columns:
        raise Refused([Problem.of(BAD_HEAD, Place(name))])
    records.values = np.array(list(series.values()), dtype=np.int64).reshape(-1, SLOTS)
    return [records]


TSO_PRICES = PublishedFormat(gettext_noop("The TSOs' imbalance price file"), is_tso_prices, read_tso_prices)
