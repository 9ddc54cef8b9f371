"""Reads a table, in a text file or on a sheet, into checked records."""

from array import array
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import dropwhile
from sys import maxsize

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS, Ints, positions
from settlement.formats.cells import BadCell
from settlement.formats.glossary import ERROR_HEADINGS
from settlement.formats.questions import FIGURE, LEAVE_OUT, Option, Question
from settlement.formats.reading import (
    blocks,
    limits,
    lookalikes,
    meaning,
    subjects,
    surroundings,
    uses,
    wording,
)
from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.asking import Asker
from settlement.formats.reading.conversion import AS_WRITTEN
from settlement.formats.reading.decorations import Sort
from settlement.formats.reading.delimited import DelimitedText
from settlement.formats.reading.headings import Heading, check_slots, with_version
from settlement.formats.reading.long_tables import read_long
from settlement.formats.reading.meaning import Meaning, Seen
from settlement.formats.reading.remarks import Remark, remarks_in
from settlement.formats.reading.rows import RowReader
from settlement.formats.reading.shapes import is_date, is_figure
from settlement.formats.reading.slots import slot_numbers, times_shown
from settlement.formats.reading.starts import TOP_ROWS, Start, margins_of, title_of
from settlement.formats.reading.totals import is_total, leave_out_totals
from settlement.formats.reading.unread import ask_about_unread
from settlement.formats.records import Layout, Records, Row
from settlement.problems import CheckingStopped, Place, Problem, Problems, Refused

FAST_FROM_BYTES = 400_000  # A smaller file is read cell by cell.
ROWS_READ_ON = 20_000
SECOND_TABLE = gettext_noop(
    "Another table may begin here, but the labels above the first would be taken for it too. "
    "Give each table a sheet of its own, or remove this row."
)
NO_DATA = gettext_noop(
    "This row holds no data, and may say something of the rows after it. Remove it, or begin it with ※."
)
NOT_AS_PUBLISHED = gettext_noop(
    "A publisher's file is read only as it is published, and this text may say otherwise."
)


def read_table(
    start: Start,
    problems: Problems,
    allowance: Allowance,
    asker: Asker | None = None,
    around: Sequence[Remark] = (),
) -> list[Records]:
    """Returns a table's records. Rows with a problem are reported and left out.

    Raises Refused if a question stays open. `around` has the texts of cover sheets and READMEs.
    """
    table = start.table
    if isinstance(start.kind, Heading):
        reading = _TableReading(
            start, with_version(start.kind), problems, allowance, asker or Asker(table.name)
        )
        read = [_set_versions_apart(reading.records(around), start.kind.layout)]
    else:
        _check_published(start)
        allowance.check_rows(table.height)
        with closing(table.rows()) as rows:
            read = start.kind.read(table.name, dropwhile(lambda row: row[0] < start.first[0], rows), problems)
    for records in read:
        records.form = table.form
    return read


def _check_published(start: Start) -> None:
    for remark in (Remark(title_of(start.table)), *(r for row in start.titles for r in remarks_in(row))):
        said = wording.said_in(remark.text)
        has_other_price = any(unit.name in ("sen", "sen/kWh", "yen/MWh") for unit in said.units)
        if said.has_scale or has_other_price or said.tax not in ("", wording.WITHOUT):
            raise Refused.at(Place(start.table.name, remark.row), NOT_AS_PUBLISHED, "", remark.text)


def _set_versions_apart(records: Records, layout: Layout) -> Records:
    """Returns records in the layout's own columns, though they may have been read with a version too."""
    if records.layout is not layout:
        records.layout, records.versions = layout, [row[-1] for row in records.rows]
        records.rows = [row[:-1] for row in records.rows]
    return records


def read_cells(layout: Layout, rows: Iterable[Row], problems: Problems) -> Records:
    """Reads a form's rows by a file's rules. They have no slots, and follow the layout's column order."""
    heading = Heading(layout, 0, list(layout.names), columns=positions(layout.names))
    records = Records(layout, layout.name)
    _add_rows(records, RowReader(layout.name, heading, problems), rows)
    return records


class _TableReading:
    def __init__(
        self, start: Start, heading: Heading, problems: Problems, allowance: Allowance, asker: Asker
    ) -> None:
        self.table, self.shape, self.heading = start.table, start.shape, heading
        self.problems, self.allowance, self.asker = problems, allowance, asker
        self.place = Place(self.table.name, heading.number)

    def records(self, around: Sequence[Remark]) -> Records:
        heading, shape, asker, problems = self.heading, self.shape, self.asker, self.problems
        if not set(heading.cells).isdisjoint(ERROR_HEADINGS.values()):
            message = gettext_noop(
                "This is a list of errors, with only some of the rows. Mend the original file."
            )
            raise Refused.at(self.place, message)
        ask_about_unread(
            heading,
            shape,
            asker,
            is_whole=len(shape.titles) + len(shape.header) + len(shape.body) < TOP_ROWS - 1,
        )
        uses.describe(asker.reading, heading, shape)
        remarks, mark = [*surroundings.above(heading, shape, title_of(self.table)), *around], problems.mark()
        # A footer may change what the figures mean. Then the rows are read once more.
        taken = meaning.settle(
            heading, remarks, Seen({}, {times_shown(heading.marks)} - {""}), asker.rehearsing()
        )
        for _ in range(2):
            problems.go_back_to(mark)
            records, reader, times, stopped = self._read(taken)
            margins = surroundings.in_margins(margins_of(self.table), heading, shape, records)
            all_remarks = [*remarks, *margins, *surroundings.within(reader, records)]
            before, taken = taken, meaning.settle(heading, all_remarks, Seen(reader.rates, times), asker)
            if taken == before:
                break
        self._check_around(reader, records, mark)
        shape.later = reader.cells
        ask_about_unread(heading, shape, asker, is_whole=True, is_read=True)
        subjects.ask_about_subject(heading, shape, all_remarks, records, asker)
        if heading.layout.slots and not stopped:
            leave_out_totals(records, reader.totals, asker, problems)
        if any(question.id.startswith(("unit", "tax", "times")) for question in asker.reading.open_questions):
            problems.go_back_to(mark)  # The answer may well mend the rows' problems.
        elif stopped:
            raise stopped
        lookalikes.check_kind(heading, shape.body[: lookalikes.ROWS_LOOKED_AT], records, problems)
        asker.refuse_if_open()
        return records

    def _read(self, taken: Meaning) -> tuple[Records, RowReader, set[str], CheckingStopped | None]:
        heading = replace(self.heading, times_are=taken.times_are)
        times = {taken.times_are or shown for shown in [times_shown(heading.marks)] if shown}
        if times:
            heading.slots = dict(
                zip(heading.slots, slot_numbers(heading.marks, taken.times_are), strict=True)
            )
            check_slots(heading, self.place)
        table, found = self.table, heading.found
        text = table if isinstance(table, DelimitedText) else None
        reader = RowReader(
            table.name,
            heading,
            self.problems,
            doubts_commas=bool(text and text.may_have_decimal_commas),
            conversions=taken.conversions,
            watched=surroundings.watched_columns(heading, self.shape),
        )
        records = Records(
            heading.layout,
            table.name,
            ignored_columns=[heading.cells[position] for position in heading.unread],
            absent_columns=[name for name in heading.layout.names if name not in found],
        )
        is_plain = heading.slots and not (
            heading.joins or taken.conversions.get(FIGURE, AS_WRITTEN).tax_percent
        )
        try:
            with closing(table.rows()) as all_rows:
                rows = dropwhile(lambda row: row[0] <= heading.number, all_rows)
                if heading.is_long:
                    times = read_long(records, reader, rows, self.allowance)
                else:
                    self._read_wide(records, reader, rows, text if is_plain else None)
        except CheckingStopped as stopped:
            if not self.problems.is_full:
                raise  # It is the upload's allowance that has run out.
            self._read_remarks(reader)
            return records, reader, times, stopped
        return records, reader, times, None

    def _read_remarks(self, reader: RowReader) -> None:
        """Reads on for a footer, whose unit may be why so many rows were refused."""
        if self.table.height <= ROWS_READ_ON:
            with closing(self.table.rows()) as rows, suppress(Refused):
                for number, cells in rows:
                    if number > self.heading.number and sum(map(bool, cells)) <= 2:
                        reader.keep(remarks_in((number, cells)))

    def _read_wide(
        self, records: Records, reader: RowReader, rows: Iterable[Row], text: DelimitedText | None
    ) -> None:
        height, allowance = self.table.height - self.heading.number, self.allowance
        limits.enforce(height, limits.ROWS, limits.TOO_MANY_ROWS, Place(self.table.name))
        by_cell = partial(_add_rows, records, reader, room=allowance.rows_left)
        if text and text.source.size >= FAST_FROM_BYTES:
            records.values = blocks.add_blocks(records, reader, text, allowance, by_cell)
        else:
            records.values = by_cell(rows)
            allowance.check_rows(len(records.rows))

    def _check_around(self, reader: RowReader, records: Records, mark: tuple[int, int]) -> None:
        """Looks for data above the heading, and for a second table below it."""
        heading, with_figures = self.heading, []
        for number, cells in self.shape.titles:
            with suppress(BadCell):
                if (
                    sum(map(bool, cells)) >= heading.matched
                    and not heading.other_uses
                    and reader.parse(cells)
                ):
                    message = gettext_noop(
                        "This row of data stands above the headings. Move them to the top."
                    )
                    raise Refused.at(Place(self.table.name, number), message)
            figures = [
                cell for cell in cells if cell and is_figure(cell) and not (len(cell) == 8 and is_date(cell))
            ]
            is_summary = any(map(is_total, cells)) or heading.has_slots_of(cells)
            with_figures += [number] * (
                len(figures) >= SLOTS - 1 and not is_summary and len(heading.figures) < 2
            )
        if with_figures:
            self._ask_about_rows_above(with_figures[0])
        for number, sort in reader.breaks.items():
            if (heading.other_uses or sort is Sort.FOOTER) and surroundings.is_among_rows(
                number, reader, records
            ):
                if heading.other_uses:
                    self.problems.go_back_to(mark)  # They would only follow from it.
                raise Refused.at(
                    Place(self.table.name, number), SECOND_TABLE if heading.other_uses else NO_DATA
                )

    def _ask_about_rows_above(self, number: int) -> None:
        title = gettext_noop("Are the figures above the headings to be left out?")
        cause = gettext_noop(
            "This row has a day's figures, but stands above the headings, and cannot be read."
        )
        options = [Option(LEAVE_OUT, gettext_noop("Leave them out"))]
        self.asker.ask(
            Question("above", Problem.of(title), options, cause=Problem.of(cause, self.asker.at(number)))
        )


def _add_rows(records: Records, reader: RowReader, rows: Iterable[Row], *, room: int = maxsize) -> Ints:
    """Returns the figures of the rows that it added. It stops once `records` has more than `room`."""
    width, values = len(records.layout.columns), array("q")
    for number, row in rows:
        if any(row) and (parsed := reader.read(number, row)):
            records.rows.append(tuple(parsed[:width]))
            records.row_numbers.append(number)
            values.extend(parsed[width:])
            if len(records.rows) > room:
                break
    return np.frombuffer(values, dtype=np.int64).reshape(-1, SLOTS)
