"""The totals in a file of expected figures: of a period, day, member's share, price basis or statement."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.calc.money import SIDES
from settlement.formats import cells
from settlement.formats.questions import Reading, Use
from settlement.formats.reading import expected_layouts as layouts
from settlement.formats.reading import limits
from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.expected_words import RATE, column_of, summary_line_of
from settlement.formats.reading.starts import Table
from settlement.formats.records import Records, Row
from settlement.formats.spelling import narrow, number
from settlement.formats.statement_headings import BASIS_AMOUNTS
from settlement.problems import Place, Problems

ROW_LEFT_OUT = gettext_noop("This row has figures that were not compared.")
# In the CSV's total rows, the columns of yen hold the rounding.
IN_TOTAL_ROW = {f"{side}_yen": f"{side}_rounding_yen" for side in SIDES}
IN_AMOUNTS = {f"{side}_yen": f"{side}_total_yen" for side in SIDES}


class Scope(StrEnum):
    PERIOD = "period"  # The days that are rounded and taxed together.
    DAY = "day"
    SHARE = "share"
    STATEMENT = "statement"
    BASIS = "basis"


class ExpectedTotal(NamedTuple):
    place: Place
    scope: Scope
    figures: dict[str, int]  # By item, in thousandths.
    contract: str = ""
    group: str = ""
    day: date | None = None  # The day, or any day of the statement.
    party: str = ""
    holder: str = ""
    position: int = 0  # Among a table's periods.
    price_basis: str = ""


def totals_in(records: Records) -> Iterator[ExpectedTotal]:
    """Yields a table's totals. Of a table of slots, those are its `total` and `basis` rows."""
    layout, position = records.layout, 0
    if layout is layouts.BY_DAY:
        return
    line_at = layout.names.index("line") if layout is layouts.BY_SLOT else None
    for place, values in records.placed_rows():
        if line_at is not None and values[line_at] not in ("total", "basis"):
            continue
        row = dict(zip(layout.names, values, strict=True))
        given = {
            name: row[name] for name in (*layouts.FIGURE_COLUMNS, *BASIS_AMOUNTS) if row.get(name) is not None
        }
        if layout is layouts.BASES or row.get("line") == "basis":
            named = {name.removeprefix("basis_"): figure for name, figure in given.items()}
            figures = {IN_AMOUNTS.get(name, name): figure for name, figure in named.items()}
            contract = row.get("contract", "")
            yield ExpectedTotal(place, Scope.BASIS, figures, contract, price_basis=row["price_basis"])
        elif layout is layouts.BY_SLOT:
            figures = {IN_TOTAL_ROW.get(name, name): figure for name, figure in given.items()}
            yield ExpectedTotal(place, Scope.PERIOD, figures, row["contract"], position=position)
            position += 1
        elif layout is layouts.DAY_TOTALS:
            yield ExpectedTotal(place, Scope.DAY, given, row["contract"], row["group"], row["date"])
        else:
            figures = {IN_AMOUNTS.get(name, name): figure for name, figure in given.items()}
            if layout is layouts.SHARES:
                yield ExpectedTotal(place, Scope.SHARE, figures, party=row["party"])
            else:
                whose = {"party": row["member"] or row["holder"], "holder": row["holder"]}
                yield ExpectedTotal(
                    place, Scope.STATEMENT, figures, row["contract"], "", row["first_date"], **whose
                )


def note_figures(rows: Iterable[Row], name: str, problems: Problems) -> None:
    """Notes each of these unread rows that has a figure."""
    for row_number, row in rows:
        if any(number(cell) is not None for cell in row):
            problems.note(ROW_LEFT_OUT, Place(name, row_number))


def _sides_at(row: list[str]) -> int | None:
    """Returns where the two sides' columns begin, if a row heads one period of the workbook's summary."""
    names = [column_of(cell) for cell in row[:10]]
    return next((at for at in range(1, len(names)) if tuple(names[at : at + 2]) == tuple(SIDES)), None)


def is_summary(table: Table) -> bool:
    """Returns whether a table is the first sheet of a statement's workbook."""
    with closing(table.rows()) as rows:
        top = [row for _, row in islice(rows, 2 * limits.TITLE_ROWS)]
    return any(map(_sides_at, top)) and any(summary_line_of(cell) for row in top for cell in row[:10] if cell)


def read_summary(
    table: Table, problems: Problems, allowance: Allowance, reading: Reading
) -> Iterator[ExpectedTotal]:
    """Yields a total for each period of a summary, and tells `reading` its columns."""
    contract, at, total = "", 0, None
    for row_number, row in table.rows():
        allowance.take_rows(1)
        place, filled = Place(table.name, row_number), [cell for cell in row if cell]
        if sides_at := _sides_at(row):
            if total:
                yield total
            reading.uses = list(map(Use, row[sides_at:], SIDES))
            position = total.position + 1 if total else 0
            at, total = sides_at, ExpectedTotal(place, Scope.PERIOD, {}, contract, position=position)
        elif total and len(row) > at and (line := summary_line_of(label := narrow(row[at - 1]))):
            given = {f"{side}_{line}": cell for side, cell in zip(SIDES, row[at:], strict=False) if cell}
            given |= {"tax_percent": rate[1]} if (rate := RATE.search(label)) else {}
            for item, cell in given.items():
                try:
                    total.figures[item] = layouts.figure(cell)
                except cells.BadCell as bad:
                    problems.add(bad.message, place, label, cell, **bad.params)
            note_figures([(row_number, row[at + 2 :])], table.name, problems)
        elif len(filled) == 2 and column_of(filled[0]) == "contract":
            contract = narrow(filled[1]).partition(" ")[0]
        else:
            note_figures([(row_number, row)], table.name, problems)
    if total:
        yield total
