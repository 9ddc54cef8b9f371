"""A refusal's problems beside the rows that caused them, to open in a spreadsheet."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile
from pathlib import Path

from django.utils.translation import gettext as _

from settlement.formats.glossary import ERROR_HEADINGS
from settlement.formats.reading import allowances
from settlement.formats.reading.files import tables_in
from settlement.formats.reading.sources import refusing_damage, sources_in
from settlement.formats.reading.starts import WIDEST_HEADING, Table, find_start
from settlement.formats.records import Layout, PublishedFormat
from settlement.formats.reports.exports import new_workbook, write_cell
from settlement.formats.writing import csv_chunks
from settlement.problems import Problem, Problems, Refused, printable

OWN_COLUMNS = 3  # Before the row's own cells.
CELL_LENGTH = 300
CAUSE_LENGTH, CAUSES_IN_A_CELL = 540, 60  # Together within Excel's 32,767 characters.


@dataclass
class Section:
    """One table's problems by row, with its heading and those rows. XML has neither."""

    problems: dict[int, list[Problem]] = field(default_factory=lambda: defaultdict(list))
    heading: list[str] = field(default_factory=list)
    rows: dict[int, list[str]] = field(default_factory=dict)

    def take_rows(self, table: Table, heading: list[str]) -> None:
        self.heading, last = _shown(heading), max(self.problems)
        with closing(table.rows()) as rows:
            for number, cells in takewhile(lambda row: row[0] <= last, rows):
                if number in self.problems:
                    self.rows[number] = _shown(cells)


def _shortened(text: str, length: int) -> str:
    return text[:length] + "…" * (len(text) > length)


def _shown(cells: list[str]) -> list[str]:
    """Returns a row's cells for display. An ellipsis marks whatever is left out."""
    shown = [printable(" ".join(_shortened(cell, CELL_LENGTH).split())) for cell in cells[:WIDEST_HEADING]]
    return shown + ["…"] * any(cells[WIDEST_HEADING:])


def _cause(problem: Problem) -> str:
    cause = Problem(problem.message, problem.params, column=problem.column, value=problem.value)
    return _shortened(str(cause), CAUSE_LENGTH)


class ErrorList:
    def __init__(self, problems: Iterable[Problem], language: str) -> None:
        self.language = language
        self.sections: dict[str, Section] = defaultdict(Section)
        for problem in problems:
            self.sections[problem.file].problems[problem.row or 0].append(problem)

    def find_rows(
        self, paths: Mapping[str, Path], layouts: Sequence[Layout], published: Sequence[PublishedFormat]
    ) -> None:
        """Reads the files again for the rows with problems. If that fails, the problems are listed alone."""
        allowance = allowances.Allowance(allowances.CLERK)
        for name, path in paths.items():
            if not any(file.startswith(name) for file in self.sections):
                continue
            with suppress(Refused), refusing_damage(name):
                for source in sources_in(name, path, allowance):
                    with suppress(Refused):
                        for readings in tables_in(source, Problems()):
                            self._search(readings, layouts, published)

    def _search(
        self, readings: Sequence[Table], layouts: Sequence[Layout], published: Sequence[PublishedFormat]
    ) -> None:
        if section := self.sections.get(readings[0].name):
            try:
                start = find_start(readings, layouts, published)
            except Refused:
                section.take_rows(readings[0], [])
            else:
                section.take_rows(start.table, start.first[1])

    def _lines(self) -> Iterator[tuple[list[object], set[int] | None]]:
        """Yields each line of the list with the positions of its wrong cells, or None for a heading."""
        for file, section in self.sections.items():
            yield [_("File"), _("Row"), ERROR_HEADINGS[self.language], *section.heading], None
            for number, problems in sorted(section.problems.items()):
                columns = {problem.column for problem in problems}
                wrong = {p for p, name in enumerate(section.heading, OWN_COLUMNS) if name and name in columns}
                for first in range(0, len(problems), CAUSES_IN_A_CELL):
                    causes = "\n".join(map(_cause, problems[first : first + CAUSES_IN_A_CELL]))
                    yield [file, number or None, causes, *section.rows.get(number, ())], wrong

    def as_csv(self) -> bytes:
        return b"".join(csv_chunks((line for line, _wrong in self._lines()), for_excel=True))

    def as_workbook(self, now: datetime) -> bytes:
        book, bold = new_workbook(output := io.BytesIO(), now)
        sheet = book.add_worksheet(ERROR_HEADINGS[self.language])
        marked = book.add_format({"bg_color": "#FFC7CE", "bold": True, "border": 1})
        sheet.set_column(0, 0, 24)
        sheet.set_column(2, 2, 80, book.add_format({"text_wrap": True}))
        for number, (line, wrong) in enumerate(self._lines()):
            for position, cell in enumerate(line):
                style = bold if wrong is None else marked if position in wrong else None
                write_cell(sheet, number, position, cell, style)
        book.close()
        return output.getvalue()
