"""Says which of a table's columns was read as what, and keeps its first rows to show."""

from collections.abc import Sequence

from settlement.formats import glossary
from settlement.formats.questions import ALL_SLOTS, FIGURE, SLOT, UNIT, Reading, Use
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.shapes import Shape
from settlement.formats.records import Row, without_empty_end
from settlement.problems import printable

TITLES_SHOWN, ROWS_SHOWN, COLUMNS_SHOWN, CELL_LENGTH = 6, 4, 14, 60
MOST_USES = 60


def _short(cell: str) -> str:
    return printable(" ".join(cell[:CELL_LENGTH].split())) + "…" * (len(cell) > CELL_LENGTH)


def _shown(row: Row) -> Row:
    cells = without_empty_end(row[1])
    return row[0], [*map(_short, cells[:COLUMNS_SHOWN]), *["…"] * (len(cells) > COLUMNS_SHOWN)]


def introduce(reading: Reading, shape: Shape) -> None:
    above = [*shape.titles, *shape.header]
    reading.signature, reading.heading_row = shape.signature, shape.number
    reading.first_rows = list(map(_shown, (*above[-TITLES_SHOWN - 1 :], *shape.body[:ROWS_SHOWN])))


def _span(heading: Heading, positions: Sequence[int]) -> str:
    cells = [_short(heading.cells[position]) for position in positions]
    return f"{cells[0]} … {cells[-1]}" if len(cells) > 2 else ", ".join(cells)


def describe(reading: Reading, heading: Heading, shape: Shape) -> None:
    roles = [(at, name) for name, at in heading.columns.items()] + list(heading.parts.items())
    roles += [(at, role) for at, role in ((heading.slot_at, SLOT), (heading.unit_at, UNIT)) if at is not None]
    placed = [(at, Use(_short(heading.cells[at]), role)) for at, role in roles]
    for positions, role in ((list(heading.slots), ALL_SLOTS), (list(heading.figures), FIGURE)):
        placed += [(at, Use(_span(heading, positions), role)) for at in positions[:1]]
    unread = [Use(_short(heading.cells[at]), "") for at in heading.unread]
    others = [Use(_short(use.heading), use.read_as, _short(use.value)) for use in heading.other_uses]
    reading.kind, reading.heading_row = heading.layout.name, heading.number
    reading.uses = [*others[:MOST_USES], *(use for _, use in sorted(placed)), *unread[:MOST_USES]]
    own = {
        glossary.heading_in(language, reading.kind, name)
        for name in heading.columns
        for language in ("en", "ja")
    }
    is_own = own.issuperset(heading.cells[at] for at in heading.columns.values())
    reading.has_own_headings = is_own and not (heading.other_uses or unread or shape.slot_at is not None)
