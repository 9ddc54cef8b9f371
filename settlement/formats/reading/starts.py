"""Finds a table's heading and its kind: by its words, or else by the table's shape and by asking."""

from collections.abc import Generator, Sequence
from contextlib import closing
from functools import cached_property
from itertools import islice
from typing import NamedTuple, Protocol

from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats.reading import figure_columns, kinds, labels, limits, shapes
from settlement.formats.reading.asking import Asker
from settlement.formats.reading.headings import TWICE, Heading, candidates, choose, joined
from settlement.formats.reading.shapes import Shape
from settlement.formats.reading.slots import read_mark, with_plain_times
from settlement.formats.records import Layout, Margin, PublishedFormat, Row
from settlement.problems import Place, Problem, Refused

WIDEST_HEADING = 1000
TOP_ROWS = limits.TITLE_ROWS + 2 * SLOTS + 4  # Enough to see how the slots run.
EMPTY = gettext_noop("The file is empty.")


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
    shape: Shape
    kind: Heading | PublishedFormat

    @property
    def titles(self) -> list[Row]:
        return [*self.shape.titles, *self.shape.header[:-1]]

    @property
    def first(self) -> Row:
        return self.shape.number, self.shape.cells


def title_of(table: Table) -> str:
    """Returns a sheet's name. A file's own says nothing."""
    return str(getattr(table, "title", ""))


def is_hidden(table: Table) -> bool:
    return getattr(table, "is_hidden", False)


def margins_of(table: Table) -> Sequence[Margin]:
    return getattr(table, "margins", ())


class Search:
    """Looks at a table's first rows, under each way of splitting the file into cells."""

    def __init__(
        self, splittings: Sequence[Table], layouts: Sequence[Layout], published: Sequence[PublishedFormat]
    ) -> None:
        self.table, self._layouts, self._published = splittings[0], layouts, published
        self.top: list[Row] = []
        self._near: list[Heading] = []
        self._found: Start | None = None
        self._fault: Refused | None = None
        unreadable, widest = None, (False, 0)
        for table in splittings:
            top: list[Row] = []
            with closing(table.rows()) as rows:
                try:
                    top.extend((number, cells[:WIDEST_HEADING]) for number, cells in islice(rows, TOP_ROWS))
                except Refused as refused:
                    unreadable = unreadable or refused
            top = with_plain_times(top)
            try:
                self._found = self._by_words(table, top)
            except Refused as refused:
                self._fault = refused
            width = _is_fully_split(top), sum(len(cells) for _, cells in top)
            if self._found or self._fault or width > widest:
                self.table, self.top, widest = table, top, width
            if self._found or self._fault:
                return
        self._fault = None if self.top else unreadable

    def _by_words(self, table: Table, top: list[Row]) -> Start | None:
        for count, (_, cells) in enumerate(top[: limits.TITLE_ROWS + 1]):
            if known := next((known for known in self._published if known.recognises(cells)), None):
                return Start(table, shapes.under(top, count, cells), known)
            matches = candidates(top[count], self._layouts)
            # "Usage" merged over a row of slots would pass for the heading of a table with a row for each.
            if any(map(_has_slots, top[count + 1 : count + 2])):
                matches = [match for match in matches if not match.is_long]
            heading = choose(matches, table.name)
            if count and not heading:
                heading = _over_two_rows(top[count - 1], top[count], self._layouts, table.name)
            if heading:
                return Start(table, shapes.under(top, count, heading.cells), heading)
            self._near += [match for match in matches[:1] if match.is_near]
        return None

    @cached_property
    def shape(self) -> Shape:
        if self._found:
            return self._found.shape
        shape = shapes.shape_of(self.top)
        near = max(self._near, key=lambda match: match.matched, default=None)
        if near and not (shape.has_slots and (near.layout.slots or near.matched < 4)):
            index = [number for number, _ in self.top].index(near.number)
            return shapes.under(self.top, index, near.cells)
        return shape

    @property
    def is_cover(self) -> bool:
        """Returns whether the table has neither a heading that comes near a kind's, nor figures."""
        if self._found or self._fault or not self.top:
            return not (self._found or self._fault)
        is_whole = len(self.top) < TOP_ROWS
        has_data = (
            bool(self._near and self.shape.body) or max(sum(map(bool, row)) for _, row in self.top) >= SLOTS
        )
        return not (has_data or shapes.has_figures(self.top if is_whole else self.table.rows()))

    @property
    def has_heading(self) -> bool:
        return bool(self._found or self._near)

    def by_words(self) -> Start:
        """Returns the start of a table whose headings fit a kind outright, or raises Refused."""
        if not self._found:
            raise self.refusal()
        heading = self._found.kind
        if isinstance(heading, Heading) and heading.repeated:
            raise Refused.at(
                Place(self.table.name, heading.number), TWICE, heading.cells[min(heading.repeated)][:80]
            )
        return self._found

    def refusal(self) -> Refused:
        name = self.table.name
        if self._fault:
            return self._fault
        if best := max(self._near, key=lambda match: match.matched, default=None):
            columns = ", ".join(best.lacking)
            return Refused.at(Place(name, best.number), kinds.NEAREST, kind=best.layout.name, columns=columns)
        if not self.top:
            return UnknownKind([Problem.of(EMPTY, Place(name))])
        number, cells = max(self.top[: limits.TITLE_ROWS + 1], key=lambda row: sum(map(bool, row[1])))
        problem = Problem.of(kinds.NO_KIND, Place(name, number), "", ",".join(cells))
        return (Refused if sum(map(bool, cells)) >= SLOTS else UnknownKind)([problem])

    def start(self, asker: Asker) -> Start:
        """Returns the table's start, or raises Refused, also with what must be asked first."""
        if not self.top:
            raise self.refusal()
        title, found = title_of(self.table), self._found
        if found and not isinstance(found.kind, Heading):
            return found
        if found and isinstance(found.kind, Heading) and not self._is_doubtful(found.kind, found.shape):
            return self._completed(found, found.kind, asker)
        shape = shapes.shape_of(self.top) if found else self.shape
        drafts = kinds.drafts_of(shape, self._layouts)
        if found and isinstance(found.kind, Heading):
            is_other = kinds.may_be_another_kind(found.kind, found.shape, title, self._layouts)
            if not (drafts and (is_other or kinds.clear_draft(drafts, shape, title))):
                return self._completed(found, found.kind, asker)
        elif (
            not (drafts and shape.body and len(shape.cells) > 1)
            or (self._fault and shape.slot_at is None)
            or (self._near and not shape.has_slots and max(self._near, key=lambda m: m.matched).layout.slots)
        ):
            raise self.refusal()
        return Start(self.table, shape, kinds.settle(drafts, shape, title, asker))

    def _is_doubtful(self, heading: Heading, shape: Shape) -> bool:
        """Returns whether the table's shape may tell better than its words did."""
        if kinds.may_be_another_kind(heading, shape, title_of(self.table), self._layouts):
            return True
        if heading.is_long and heading.slot_at == heading.columns.get("date"):
            return shapes.shape_of(self.top).slot_at not in (None, heading.slot_at)
        if heading.is_long and "" in heading.repeated.values() and len(shape.titles) > 0:
            return shapes.shape_of(self.top).header[:-1] != []  # Days or points may head its like columns.
        names = set(heading.layout.required_names if heading.layout.slots else ()) - {
            "date" * heading.is_long
        }
        columns = ((heading.layout.column(name), shape.column(heading.columns[name])) for name in names)
        return not all(kinds.can_hold(column, sample) for column, sample in columns)

    def _completed(self, start: Start, heading: Heading, asker: Asker) -> Start:
        shape = start.shape
        asker.reading.kind = heading.layout.name
        if heading.is_long:
            heading.captions = shapes.captions_beside(shape, heading.used - heading.figures.keys())
            labels.join_times(heading, shape)
            figure_columns.choose_figure(heading, shape, figure_columns.free_columns(heading, shape), asker)
        kinds.ask_repeated(heading, shape, asker)
        asker.refuse_if_open()
        if heading.layout.slots:
            labels.take_block(heading, shape.titles)
            kinds.ask_optional(heading, shape, asker)
        return start


def _is_fully_split(rows: Sequence[Row]) -> bool:
    """Commas that mark thousands may outnumber the tabs or semicolons between the cells."""
    return 2 * sum(any("\t" in cell or ";" in cell for cell in row) for _, row in rows) < len(rows)


def _has_slots(row: Row) -> bool:
    marks = {read_mark(cell) for cell in row[1] if cell}
    return len(marks) > SLOTS // 2


def _over_two_rows(above: Row, below: Row, layouts: Sequence[Layout], name: str) -> Heading | None:
    """Returns the heading that two rows make, with the labels in one and the slots in the other."""
    if not (_has_slots(above) or _has_slots(below)):
        return None
    return choose(candidates(joined(above, below), [layout for layout in layouts if layout.slots]), name)


def find_start(
    splittings: Sequence[Table], layouts: Sequence[Layout], published: Sequence[PublishedFormat]
) -> Start:
    """Finds a heading by its words alone, or raises Refused."""
    return Search(splittings, layouts, published).by_words()
