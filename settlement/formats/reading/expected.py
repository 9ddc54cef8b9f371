"""Reads a file in which a participant says what it expected, which may be one of the statement's own."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.formats import glossary
from settlement.formats.questions import IN_COLUMN, LEAVE_OUT, Question, Reading
from settlement.formats.reading import allowances, limits
from settlement.formats.reading.asking import Asker
from settlement.formats.reading.expected_layouts import (
    BY_DAY,
    BY_SLOT,
    FILLED,
    ITEMS,
)
from settlement.formats.reading.expected_starts import find_expected
from settlement.formats.reading.expected_totals import (
    ROW_LEFT_OUT,
    ExpectedTotal,
    is_summary,
    note_figures,
    read_summary,
    totals_in,
)
from settlement.formats.reading.expected_units import (
    SUMMARY_ITEMS,
    Surroundings,
    hold_to_units,
    texts_of_cover,
    texts_of_summary,
)
from settlement.formats.reading.expected_words import is_descriptive
from settlement.formats.reading.files import COVER_LEFT_OUT, HIDDEN, tables_in
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.jepx_json import is_json
from settlement.formats.reading.markup import is_xml
from settlement.formats.reading.remarks import Remark
from settlement.formats.reading.sources import INSIDE, Source, refusing_damage, sources_in
from settlement.formats.reading.starts import EMPTY, Search, Start, Table, UnknownKind, title_of
from settlement.formats.reading.tables import read_table
from settlement.formats.records import Records
from settlement.formats.spelling import fold
from settlement.problems import Place, Problem, Problems, Refused

PDF_START = b"%PDF-"
OTHER_PDF = gettext_noop(
    "This PDF is not the statement's own as it stands, and a PDF's figures cannot be read. "
    "Send the CSV or the Excel file to see what differs."
)
_STATEMENT_FILE = re.compile(r"statement_[0-9]{4}-[0-9]{2}_[^/]*$")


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


class _LeavingColumnsOut(Asker):
    """The result names each column that was not compared, so none is asked about."""

    def ask(self, question: Question, read_text: Callable[[str], object] | None = None) -> str:
        return LEAVE_OUT if question.id.startswith(IN_COLUMN) else super().ask(question, read_text)


@dataclass
class ExpectedFile:
    """What an upload holds. Whatever is wrong with it, or was left out, goes into `problems`."""

    problems: Problems
    file_stem: str  # Of the statement's own files.
    is_own_pdf: Callable[[bytes], bool]
    totals: list[ExpectedTotal] = field(default_factory=list)
    ignored_columns: list[str] = field(default_factory=list)
    has_own_pdf: bool = False
    readings: list[Reading] = field(default_factory=list)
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
        covers: dict[str, list[Remark]] = {}
        tables, items = 0, set[str]()
        for splittings in tables_in(source, self.problems, with_hidden=True):
            first = splittings[0]
            if getattr(first, "is_hidden", False):
                self.problems.note(HIDDEN, Place(first.name))
                continue
            is_cover = source.is_workbook and Search(splittings, (), ()).is_cover
            if is_cover and (title_of(first) in glossary.GUIDE_SHEETS.values() or not first.height):
                continue
            tables += 1
            with self.problems.gathering():
                try:
                    items.update(self._read_table(splittings, allowance))
                except UnknownKind as refused:
                    unknown += refused.problems
                    covers[first.name] = texts_of_cover(first) if is_cover else []
        if not tables:
            raise Refused.at(Place(source.name), EMPTY)
        if len(unknown) == tables:
            raise Refused(unknown)
        for name, texts in covers.items():
            hold_to_units(texts, name, sorted(items))
            self.problems.note(COVER_LEFT_OUT, Place(name))

    def _read_table(self, splittings: Sequence[Table], allowance: allowances.Allowance) -> Sequence[str]:
        """Returns the items that the table has."""
        for table in splittings:
            with suppress(Refused):
                if is_summary(table):
                    break
        else:
            return self._read_records(find_expected(splittings), allowance)
        hold_to_units(texts_of_summary(table), table.name, SUMMARY_ITEMS)
        self.readings.append(reading := Reading(table.name, kind="expected_summary"))
        self.totals += read_summary(table, self.problems, allowance, reading)
        return SUMMARY_ITEMS

    def _read_records(self, start: Start, allowance: allowances.Allowance) -> Sequence[str]:
        heading, asker = start.kind, _LeavingColumnsOut(start.table.name)
        assert isinstance(heading, Heading)
        note_figures(start.titles, start.table.name, self.problems)
        self.readings.append(asker.reading)
        if heading.layout is FILLED:
            asker.reading.is_left_out = True
            return ()
        (records,) = read_table(start, self.problems, allowance, asker)
        asker.reading.questions = []  # A check takes no answers.
        allowance.take_rows(len(records.rows))
        around = Surroundings(start.table, heading)
        self.totals += totals_in(records)
        self._slot_tables += [records] if records.layout in (BY_SLOT, BY_DAY) else []
        ignored = (column for column in records.ignored_columns if not is_descriptive(column))
        self.ignored_columns = list(
            dict.fromkeys((*self.ignored_columns, *ignored, *around.unheaded_figures))
        )
        return around.hold_to_units(records)
