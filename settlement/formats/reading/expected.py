"""Reads a file in which a participant says what it expected, which may be one of the statement's own."""

import re
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.formats import glossary
from settlement.formats.reading import allowances, limits
from settlement.formats.reading.expected_layouts import (
    BASES,
    BY_DAY,
    BY_SLOT,
    DAY_TOTALS,
    FIGURE_COLUMNS,
    FILLED,
    ITEMS,
    SHARES,
    YEAR,
)
from settlement.formats.reading.expected_totals import (
    ROW_LEFT_OUT,
    ExpectedTotal,
    is_summary,
    note_figures,
    read_summary,
    totals_in,
)
from settlement.formats.reading.expected_words import column_of
from settlement.formats.reading.files import tables_in
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.jepx_json import is_json
from settlement.formats.reading.markup import is_xml
from settlement.formats.reading.sources import INSIDE, Source, refusing_damage, sources_in
from settlement.formats.reading.starts import Start, Table, UnknownKind, find_start
from settlement.formats.reading.tables import read_table
from settlement.formats.records import Records, Row
from settlement.formats.spelling import fold
from settlement.problems import Place, Problem, Problems, Refused

PDF_START = b"%PDF-"
OTHER_PDF = gettext_noop(
    "This PDF is not the statement's own as it stands, and a PDF's figures cannot be read. "
    "Send the CSV or the Excel file to see what differs."
)
# Columns that say whose or which a row is, or what it rests on, and hold no figure to compare.
_RESTS_ON = (
    "plan_source",
    "balancing",
    "filled_percent",
    "filled_point",
    "filled_readings",
    "filled_from",
    "unconfirmed_kwh",
    "unanswered_kwh",
    "unknown_points_left_out",
)
DESCRIPTIVE = {fold(name) for name in ("party", "name", "stage", "time", "last_date", *_RESTS_ON)}
_STATEMENT_FILE = re.compile(r"statement_[0-9]{4}-[0-9]{2}_[^/]*$")
_SLOT_WORDS = {
    fold(word)
    for words in (glossary.SLOT, glossary.SLOT_START, glossary.SLOT_END, glossary.MOMENT)
    for word in words.split()
}
_ITEM_WORDS = set(glossary.headings_of(BY_DAY.name, "item"))


class Expected(NamedTuple):
    place: Place
    contract: str  # Empty if the file does not say.
    group: str  # Empty for the whole contract.
    date: date
    figures: list[tuple[int, str, int]]  # The slot, the item, and the figure in thousandths.


def _rows(records: Records, problems: Problems) -> Iterator[Expected]:
    for position, (place, (contract, group, day, *rest)) in enumerate(records.placed_rows()):
        if records.layout is BY_DAY:
            figures = [(n, rest[0], f) for n, f in enumerate(records.values[position].tolist(), start=1)]
            yield Expected(place, contract, group, day, figures)
            continue
        slot, line, _basis, *values = rest
        if line == "filled" and any(value is not None for value in values):
            problems.note(ROW_LEFT_OUT, place)
        if line != "slot":
            continue
        if day is None and slot is None and fold(contract or group) in glossary.TOTAL:
            problems.note(ROW_LEFT_OUT, place)
            continue
        if day is None or slot is None:
            problems.add(gettext_noop("The cell is empty."), place, "date" if day is None else "slot")
            continue
        if any(value is not None for value in values[len(ITEMS) :]):
            problems.note(ROW_LEFT_OUT, place)
        figures = [(slot, item, f) for item, f in zip(ITEMS, values, strict=False) if f is not None]
        yield Expected(place, contract, group, day, figures)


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


def _find_start(splittings: Sequence[Table]) -> Start:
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


@dataclass
class ExpectedFile:
    """What an upload holds. Whatever is wrong with it, or was left out, goes into `problems`."""

    problems: Problems
    file_stem: str  # Of the statement's own files.
    is_own_pdf: Callable[[bytes], bool]
    totals: list[ExpectedTotal] = field(default_factory=list)
    ignored_columns: list[str] = field(default_factory=list)
    has_own_pdf: bool = False
    _slot_tables: list[Records] = field(default_factory=list)

    def rows(self) -> Iterator[Expected]:
        """Yields the slots' figures as they are asked for, so that a check which gives up builds no more."""
        return (row for records in self._slot_tables for row in _rows(records, self.problems))

    def read(self, name: str, path: Path) -> None:
        allowance = allowances.Allowance(allowances.PARTICIPANT)
        with self.problems.gathering(), refusing_damage(name):
            for source in sources_in(name, path, allowance):
                with self.problems.gathering():
                    self._read_source(source, allowance)

    def _read_source(self, source: Source, allowance: allowances.Allowance) -> None:
        place, named = Place(source.name), _STATEMENT_FILE.search(source.name)
        if INSIDE in source.name and named and not named[0].startswith(self.file_stem):
            self.problems.note(gettext_noop("This is another statement, and was left out."), place)
        elif source.head(len(PDF_START)) == PDF_START:
            limits.enforce(source.size, limits.INNER_ZIP_BYTES, limits.TOO_LARGE, place, unit=limits.MEGABYTE)
            if not self.is_own_pdf(source.head(source.size)):
                raise Refused.at(place, OTHER_PDF)
            self.has_own_pdf = True
        elif is_xml(source) or is_json(source):
            raise Refused.at(place, gettext_noop("This kind of file cannot be sent here."))
        else:
            self._read_tables(source, allowance)

    def _read_tables(self, source: Source, allowance: allowances.Allowance) -> None:
        unknown: list[Problem] = []
        tables = 0
        for splittings in tables_in(source, self.problems):
            tables += 1
            with self.problems.gathering():
                try:
                    self._read_table(splittings, allowance)
                except UnknownKind as refused:
                    unknown += refused.problems
        if not tables:
            raise Refused.at(Place(source.name), gettext_noop("The file is empty."))
        if len(unknown) == tables:
            raise Refused(unknown)
        for problem in unknown:
            message = gettext_noop("The sheet matches no kind of file, and was left out.")
            self.problems.note(message, Place(problem.file))

    def _read_table(self, splittings: Sequence[Table], allowance: allowances.Allowance) -> None:
        for table in splittings:
            with suppress(Refused):
                if is_summary(table):
                    break
        else:
            self._read_records(_find_start(splittings), allowance)
            return
        self.totals += read_summary(table, self.problems, allowance)

    def _read_records(self, start: Start, allowance: allowances.Allowance) -> None:
        note_figures(start.titles, start.table.name, self.problems)
        if isinstance(start.kind, Heading) and start.kind.layout is FILLED:
            return
        for records in read_table(start, self.problems, allowance):
            allowance.take_rows(len(records.rows))
            self.totals += totals_in(records)
            self._slot_tables += [records] if records.layout in (BY_SLOT, BY_DAY) else []
            ignored = (
                column for column in records.ignored_columns if fold(column_of(column)) not in DESCRIPTIVE
            )
            self.ignored_columns = list(dict.fromkeys((*self.ignored_columns, *ignored)))
