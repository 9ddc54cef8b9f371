"""Finds the heading of a table of expected figures."""

from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from itertools import islice

from settlement.formats import glossary
from settlement.formats.reading import limits
from settlement.formats.reading.expected_layouts import (
    BASES,
    BY_DAY,
    BY_SLOT,
    DAY_TOTALS,
    FIGURE_COLUMNS,
    FILLED,
    SHARES,
    YEAR,
)
from settlement.formats.reading.expected_words import DESCRIPTIVE, column_of
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.starts import Start, Table, find_start
from settlement.formats.records import Row
from settlement.formats.spelling import fold
from settlement.problems import Refused

_SLOT_WORDS = {
    fold(word)
    for words in (glossary.SLOT, glossary.SLOT_START, glossary.SLOT_END, glossary.MOMENT)
    for word in words.split()
}
_ITEM_WORDS = set(glossary.headings_of(BY_DAY.name, "item"))


class _Renamed:
    """The top of a table under the CSV's column names, since "Shortage (kWh)" differs only by its unit."""

    def __init__(self, table: Table) -> None:
        self.table, self.name, self.form, self.height = table, table.name, table.form, table.height
        self.written: dict[int, list[str]] = {}

    def rows(self) -> Generator[Row, None, None]:
        with closing(self.table.rows()) as rows:
            for number, row in islice(rows, limits.TITLE_ROWS + 1):
                self.written[number] = row
                # Beside a column of items, a word such as 実績値 heads the figures of any item.
                kept = () if _ITEM_WORDS.isdisjoint(row) else tuple(glossary.FIGURE.split())
                yield number, [cell if cell.startswith(kept) else column_of(cell) for cell in row]


def _holds_totals(start: Start) -> bool:
    """Returns whether a table has figures, and is no table of slots whose column of slots was not found."""
    heading = start.kind
    assert isinstance(heading, Heading)
    if heading.layout is FILLED:
        return set(map(fold, heading.cells)) <= {*DESCRIPTIVE, "date", ""}
    if heading.columns.keys().isdisjoint(FIGURE_COLUMNS) or _SLOT_WORDS & set(map(fold, heading.cells)):
        return False
    keys = [at for name, at in heading.columns.items() if name == "tax_percent" or name not in FIGURE_COLUMNS]
    rows = [row for number, row in start.table.rows() if number > heading.number]
    return len({tuple(row[at] for at in keys if at < len(row)) for row in rows}) == len(rows)


def find_expected(splittings: Sequence[Table]) -> Start:
    """Finds the heading of a table of slots, or else of a table of totals."""
    renamed = list(map(_Renamed, splittings))
    try:
        start = find_start(renamed, (BY_SLOT, BY_DAY), ())
    except Refused:
        for layout in (YEAR, DAY_TOTALS, SHARES, BASES, FILLED):
            with suppress(Refused):
                if _holds_totals(start := find_start(renamed, [layout], ())):
                    break
        else:
            raise
    table, heading = start.table, start.kind
    assert isinstance(table, _Renamed)
    assert isinstance(heading, Heading)
    written = table.written[heading.number]
    heading.cells = [(at < len(written) and written[at]) or cell for at, cell in enumerate(heading.cells)]
    return start._replace(table=table.table)
