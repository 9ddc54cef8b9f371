"""The table of an aggregator's customers, with their sites and rates, as it is pasted or sent."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from django.utils.translation import gettext_noop

from negawatt.vocabulary import MAX_SITES
from settlement.formats import cells
from settlement.formats.reading import limits
from settlement.formats.reading.allowances import PARTICIPANT, Allowance
from settlement.formats.reading.files import tables_in
from settlement.formats.reading.sources import Source, refusing_damage, sources_in
from settlement.formats.spelling import fold
from settlement.problems import NOWHERE, Place, Problems, Refused

MAX_RATE_SEN = 9_999_999
MAX_FILE_BYTES = 20 * limits.MEGABYTE
COLUMNS: dict[str, Callable[[str], Any]] = {
    "customer": cells.code,
    "name": cells.text,
    "supply_point": cells.code,
    "yen_per_kwh": partial(cells.scaled, decimals=2, low=0, high=MAX_RATE_SEN),
    "valid_from": cells.day,
}
JAPANESE = {
    "customer": "需要家コード 需要家番号 顧客コード",
    "name": "需要家名 名称 顧客名",
    "supply_point": "供給地点特定番号",
    "yen_per_kwh": "単価 単価(円/kWh) 報酬単価",
    "valid_from": "適用開始日 開始日",
}
HEADINGS = {fold(word): name for name, words in JAPANESE.items() for word in (name, *words.split())}

UNKNOWN_COLUMN = gettext_noop(
    "This column is unknown, or is given twice. The columns are customer, name, supply_point, yen_per_kwh "
    "and valid_from."
)
TOO_MANY_CELLS = gettext_noop("The row has more cells than there are columns. Quote a text with a comma.")
NO_CODE = gettext_noop("Every row needs the customer's code.")
NO_ROWS = gettext_noop("There are no customers in this. Paste a table, or choose a CSV or Excel file.")


class CustomerRow(NamedTuple):
    """Names a customer, and may give it a site and a rate from a day on."""

    customer: str
    name: str
    supply_point: str
    sen_per_kwh: int | None
    valid_from: date
    place: Place = NOWHERE


def _columns(headings: Sequence[str], place: Place, problems: Problems) -> list[str]:
    names = [HEADINGS.get(fold(heading), "") for heading in headings]
    for position, (heading, name) in enumerate(zip(headings, names, strict=True)):
        if heading and (not name or name in names[:position]):
            problems.add(UNKNOWN_COLUMN, place, heading)
    problems.refuse_if_any()
    return names


def _rows(
    name: str, table: Iterable[tuple[int, list[str]]], valid_from: date, problems: Problems
) -> Iterator[CustomerRow]:
    columns = list(COLUMNS)
    for count, (number, row) in enumerate(table):
        place = Place(name, number)
        limits.enforce(count, MAX_SITES, limits.TOO_MANY_ROWS, Place(name))
        if count == 0 and sum(fold(cell) in HEADINGS for cell in row) > 1:
            columns = _columns(row, place, problems)
            continue
        given = dict(zip(columns, row, strict=False))
        if given.pop("", "") or any(row[len(columns) :]):
            problems.add(TOO_MANY_CELLS, place)
        elif not given.get("customer"):
            problems.add(NO_CODE, place, "customer")
        else:
            read = {"name": "", "supply_point": "", "yen_per_kwh": None, "valid_from": valid_from}
            values: dict[str, Any] = {"customer": "", **read}
            for column, cell in given.items():
                try:
                    values[column] = COLUMNS[column](cell) if cell else values[column]
                except cells.BadCell as bad:
                    problems.add(bad.message, place, column, cell, **bad.params)
            yield CustomerRow._make((*values.values(), place))


def _read(name: str, sources: Iterable[Source], valid_from: date) -> list[CustomerRow]:
    problems = Problems()
    with refusing_damage(name):
        tables = (ways[0] for source in sources for ways in tables_in(source, problems))
        rows = [row for table in tables for row in _rows(table.name, table.rows(), valid_from, problems)]
    problems.refuse_if_any()
    if not rows:
        raise Refused.at(Place(name), NO_ROWS)
    return rows


def read_pasted(name: str, text: str, valid_from: date) -> list[CustomerRow]:
    """Returns the rows, or raises Refused. `valid_from` is for those that give no day of their own."""
    content = text.encode("utf-8-sig")
    return _read(name, [Source(name, len(content), lambda: BytesIO(content))], valid_from)


def read_upload(name: str, chunks: Iterable[bytes], valid_from: date) -> list[CustomerRow]:
    """Does the same for a CSV or Excel file."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "customers")
        with path.open("wb") as file:
            file.writelines(chunks)
        limits.enforce(
            path.stat().st_size, MAX_FILE_BYTES, limits.TOO_LARGE, Place(name), unit=limits.MEGABYTE
        )
        return _read(name, sources_in(name, path, Allowance(PARTICIPANT)), valid_from)
