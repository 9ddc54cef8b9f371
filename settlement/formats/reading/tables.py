"""Reads a table, in a text file or on a sheet, into checked records."""

from array import array
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import chain, dropwhile, islice
from sys import maxsize
from typing import NamedTuple, Protocol

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS, Ints, positions
from settlement.formats.cells import BadCell
from settlement.formats.glossary import ERROR_HEADINGS
from settlement.formats.reading import blocks, limits, lookalikes
from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.delimited import DelimitedText
from settlement.formats.reading.headings import Heading, candidates, choose, joined, with_version
from settlement.formats.reading.long_tables import read_long
from settlement.formats.reading.rows import RowReader
from settlement.formats.reading.slots import read_mark
from settlement.formats.reading.units import check_labels
from settlement.formats.records import Layout, PublishedFormat, Records, Row
from settlement.problems import Place, Problem, Problems, Refused

FAST_FROM_BYTES = 400_000  # Below this, loading Arrow takes longer than it saves.
WIDEST_HEADING = 1000


class Table(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def form(self) -> str: ...

    @property
    def height(self) -> int: ...

    def rows(self) -> Generator[Row, None, None]:
        """Yields the rows that are not empty."""


class UnknownKind(Refused):
    """Nothing in the table looks like a heading."""


class Start(NamedTuple):
    """Where a table's content begins, and what it is."""

    table: Table
    titles: list[Row]
    first: Row
    kind: Heading | PublishedFormat


def find_start(
    splittings: Sequence[Table], layouts: Sequence[Layout], published: Sequence[PublishedFormat]
) -> Start:
    """Finds a table's heading, under the first way of splitting the file into cells that shows one."""
    near: list[Heading] = []
    tops: list[list[Row]] = []
    unreadable: list[Refused] = []
    for table in splittings:
        top: list[Row] = []
        tops.append(top)
        with closing(table.rows()) as rows:
            try:
                top.extend(islice(rows, limits.TITLE_ROWS + 1))
            except Refused as refused:
                unreadable.append(refused)
        for count, (number, cells) in enumerate(top):
            if known := next((known for known in published if known.recognises(cells)), None):
                return Start(table, top[:count], top[count], known)
            matches = candidates((number, cells[:WIDEST_HEADING]), layouts)
            # "Usage" merged over a row of slots would pass for the heading of a table with a row for each.
            if any(map(_has_slots, top[count + 1 : count + 2])):
                matches = [match for match in matches if not match.is_long]
            if heading := choose(matches, table.name):
                return Start(table, top[:count], top[count], heading)
            if count and (heading := _over_two_rows(top[count - 1], top[count], layouts, table.name)):
                return Start(table, top[:count], (number, heading.cells), heading)
            near += [match for match in matches[:1] if match.is_near]
    name = splittings[0].name
    if best := max(near, key=lambda match: match.matched, default=None):
        message = gettext_noop("The headings are nearest to the kind %(kind)s, but lack: %(columns)s.")
        raise Refused.at(
            Place(name, best.number), message, kind=best.layout.name, columns=", ".join(best.lacking)
        )
    if unreadable and not tops[0]:
        raise unreadable[0]
    if not tops[0]:
        raise UnknownKind([Problem.of(gettext_noop("The file is empty."), Place(name))])
    number, cells = max(tops[0], key=lambda row: sum(map(bool, row[1])))
    message = gettext_noop("The headings match no kind of file that can be sent here.")
    problem = Problem.of(message, Place(name, number), "", ",".join(cells))
    raise (Refused if sum(map(bool, cells)) >= SLOTS else UnknownKind)([problem])


def _has_slots(row: Row) -> bool:
    marks = {read_mark(cell) for cell in row[1][:WIDEST_HEADING] if cell}
    return len(marks) > SLOTS // 2


def _over_two_rows(above: Row, below: Row, layouts: Sequence[Layout], name: str) -> Heading | None:
    """Returns the heading that two rows make, with the labels in one and the slots in the other."""
    if not (_has_slots(above) or _has_slots(below)):
        return None
    number, cells = joined(above, below)
    return choose(candidates((number, cells[:WIDEST_HEADING]), [k for k in layouts if k.slots]), name)


def read_table(start: Start, problems: Problems, allowance: Allowance) -> list[Records]:
    """Returns a table's records. Rows with a problem are reported and left out."""
    table = start.table
    with closing(table.rows()) as all_rows:
        rows = dropwhile(lambda row: row[0] < start.first[0], all_rows)
        if isinstance(start.kind, Heading):
            heading, top = with_version(start.kind), list(islice(rows, 1, 1 + lookalikes.ROWS_LOOKED_AT))
            records = _read_layout(start, heading, chain(top, rows), problems, allowance)
            lookalikes.check_kind(heading, top, records, problems)
            read = [_set_versions_apart(records, start.kind.layout)]
        else:
            allowance.check_rows(table.height)
            read = start.kind.read(table.name, rows, problems)
    for records in read:
        records.form = table.form
    return read


def _set_versions_apart(records: Records, layout: Layout) -> Records:
    """Returns records in the layout's own columns, though they may have been read with a version too."""
    if records.layout is not layout:
        records.layout, records.versions = layout, [row[-1] for row in records.rows]
        records.rows = [row[:-1] for row in records.rows]
    return records


def read_cells(layout: Layout, rows: Iterable[Row], problems: Problems) -> Records:
    """Reads a form's rows by a file's rules. They have no slots, and follow the layout's column order."""
    heading = Heading(layout, 0, list(layout.names), columns=positions(layout.names))
    records, reader = (
        Records(layout, layout.name),
        RowReader(layout.name, heading, problems, doubts_commas=False),
    )
    _add_rows(records, reader, rows)
    return records


def _read_layout(
    start: Start, heading: Heading, rows: Iterable[Row], problems: Problems, allowance: Allowance
) -> Records:
    table, used = start.table, heading.used
    text = table if isinstance(table, DelimitedText) else None
    if not set(heading.cells).isdisjoint(ERROR_HEADINGS.values()):
        message = gettext_noop(
            "This is a list of errors, with only some of the rows. Mend the original file."
        )
        raise Refused.at(Place(table.name, heading.number), message)
    check_labels(heading, [*start.titles, start.first], table.name)
    reader = RowReader(
        table.name, heading, problems, doubts_commas=bool(text and text.may_have_decimal_commas)
    )
    for number, cells in start.titles:
        with suppress(BadCell):
            if sum(map(bool, cells)) >= heading.matched and reader.parse(cells):
                message = gettext_noop("This row of data stands above the headings. Move them to the top.")
                problems.add(message, Place(table.name, number))
    ignored = [cell for position, cell in enumerate(heading.cells) if cell and position not in used]
    absent = [name for name in heading.layout.names if name not in heading.columns]
    records = Records(heading.layout, table.name, ignored_columns=ignored, absent_columns=absent)
    if heading.is_long:
        read_long(records, reader, rows, allowance)
        return records
    limits.enforce(table.height - heading.number, limits.ROWS, limits.TOO_MANY_ROWS, Place(table.name))
    if text and heading.slots and text.source.size >= FAST_FROM_BYTES:
        by_cell = partial(_add_rows, records, reader, room=allowance.rows_left)
        records.values = blocks.add_blocks(records, reader, text, allowance, by_cell)
    else:
        records.values = _add_rows(records, reader, rows, room=allowance.rows_left)
        allowance.check_rows(len(records.rows))
    return records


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
