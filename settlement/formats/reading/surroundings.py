"""Gathers the texts in and around one table that bear on what its figures mean."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from itertools import islice

import numpy as np

from settlement.calc.arrays import MISSING
from settlement.formats.reading import quantities, wording
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.remarks import Remark, is_unit, remarks_in
from settlement.formats.reading.rows import RowReader
from settlement.formats.reading.shapes import Shape, cell_at, is_date, is_figure
from settlement.formats.reading.starts import Table, margins_of
from settlement.formats.records import Margin, Records
from settlement.problems import Refused

COVER_ROWS = 2000
FEW_VALUES = 4


def _figure_positions(heading: Heading) -> set[int]:
    columns = (at for name, at in heading.columns.items() if heading.layout.column(name).unit)
    return {*heading.slots, *heading.figures, *columns}


def above(heading: Heading, shape: Shape, title: str) -> Iterator[Remark]:
    """Yields the sheet's name, the titles and the headings. An unread column's is about its own cells."""
    yield Remark(title)
    for row in shape.titles:
        cells = [(p, cell) for p, cell in enumerate(row[1]) if cell]
        are_captions = row is shape.titles[-1] and len(cells) > 1 and heading.is_long
        if not (are_captions and all(cell in heading.captions.get(p, "") for p, cell in cells)):
            yield from remarks_in(row)
    figures, unread = _figure_positions(heading), set(heading.unread)
    for position in range(len(heading.cells)):
        text, sample = heading.text_at(position), shape.column(position)
        if position in figures and position in heading.captions:  # Slot 10 over kWh is not 10 kWh.
            text = f"{heading.cells[position][:80]} ({heading.captions[position][:120]})"
        if position in figures:
            yield Remark(text, heading.number, position, column=position)
        elif position in unread and (sample or not _is_only_about_units(text)):
            yield from _with_heading(heading, position, dict.fromkeys(sample, heading.number))
        elif heading.layout.slots:
            yield Remark(text, heading.number, column=position)
    for number, labels in shape.header[:-1]:  # The corner beside the columns' labels.
        corner = (cell for p, cell in enumerate(labels) if cell and p not in figures and p not in unread)
        yield Remark(" ".join(corner), number)


def _is_only_about_units(text: str) -> bool:
    return is_unit(text) or (
        not quantities.names_something_else(text) and not wording.plain(text).endswith("単価")
    )


def _speaks_for_its_cells(heading: str) -> bool:
    """Returns whether a column is one of multipliers, or says for each row whether it has tax."""
    said = wording.said_in(heading)
    return not said.units and bool(said.has_scale or said.tax or heading in ("内外", "通貨"))


def _with_heading(heading: Heading, position: int, cells: Mapping[str, int | None]) -> Iterator[Remark]:
    title = heading.text_at(position)
    if not _speaks_for_its_cells(title) or (wording.said_in(title).tax and len(cells) > FEW_VALUES):
        return  # So many are amounts of tax, or prices with it.
    for cell, row in cells.items():
        text = f"{'税' if title == '内外' else title}: {cell}"
        if not (wording.said_in(text).tax and quantities.is_of_amounts(title)):
            yield Remark(text, row, column=position, is_partial=len(cells) > 1, is_aside=True)


def watched_columns(heading: Heading, shape: Shape) -> list[int]:
    """Returns the columns of text whose cells may name a row's unit, or call it a total."""
    if not (heading.layout.slots or _figure_positions(heading)):
        return []
    before = [p for p in range(min(heading.used)) if not heading.cells[p]]

    def is_text(position: int) -> bool:
        sample = shape.column(position)[:20]
        is_other = not sample or not all(is_figure(cell) or is_date(cell) for cell in sample)
        return is_other or _speaks_for_its_cells(heading.text_at(position))

    unread = [
        p for p in (*before, *heading.unread) if is_text(p) and not wording.is_other_subject(heading.cells[p])
    ]
    at = heading.slot_at
    has_remarks = at is not None and any(map(wording.may_speak, shape.column(at)))
    return sorted({*unread, *(p for p in (heading.unit_at, at if has_remarks else None) if p is not None)})


def within(reader: RowReader, records: Records) -> Iterator[Remark]:
    """Yields what the rows have said: in remarks, rows of units, totals' names and unread cells."""
    heading = reader.heading
    for remark in reader.remarks:
        yield remark._replace(is_partial=is_among_rows(remark.row or 0, reader, records))
    for position in heading.unread:
        yield from _with_heading(heading, position, reader.cells.get(position, {}))
    for position, cells in reader.said.items():
        is_of_units = position == heading.unit_at
        for said, (cell, row) in cells.items():
            if said != wording.NOTHING or (is_of_units and cell and not is_unit(cell)):
                text = (
                    f"{heading.cells[position][:40]}: {cell}" if is_of_units and not is_unit(cell) else cell
                )
                is_aside = not is_of_units and position != heading.slot_at
                yield Remark(text, row, column=position, is_partial=len(cells) > 1, is_aside=is_aside)


def is_among_rows(number: int, reader: RowReader, records: Records) -> bool:
    read = [*records.row_numbers[:1], *records.row_numbers[-1:], reader.first_row, reader.last_row]
    return min(filter(None, read), default=number) < number < max(read)


def in_margins(
    margins: Sequence[Margin], heading: Heading, shape: Shape, records: Records
) -> Iterator[Remark]:
    """Yields what number formats, comments, text boxes and the page's header and footer say."""
    figures, formats = _figure_positions(heading), []
    for margin in margins:
        is_above = margin.row is None or margin.row <= heading.number
        if margin.position is None or (not margin.cells and is_above and margin.position not in figures):
            yield Remark(_beside(margin, shape), margin.row)
        elif margin.position in figures and not margin.cells:
            yield Remark(_beside(margin, shape), margin.row, margin.position, is_partial=not is_above)
        elif margin.position in figures and margin.cells > _numbers_above(margin, shape):
            formats.append(margin)
    if not formats:
        return
    count = int(np.count_nonzero(records.values != MISSING)) if heading.layout.slots else len(records.rows)
    for margin in formats:
        same = [other for other in formats if other.text == margin.text]
        covered = sum(other.cells for other in same if heading.layout.slots or other is margin)
        yield Remark(
            f"({margin.text})",
            margin.row,
            margin.position,
            column=margin.position,
            is_partial=covered < count,
        )


def on_cover(table: Table) -> list[Remark]:
    """Returns the texts of a cover sheet or a README, which may be about several kinds of figures."""
    texts = [(margin.text, margin.row) for margin in margins_of(table) if not margin.cells]
    with closing(table.rows()) as rows, suppress(Refused):
        texts += ((" ".join(filter(None, cells)), number) for number, cells in islice(rows, COVER_ROWS))
    return [Remark(text, row, file=table.name, is_aside=True) for text, row in texts]


def _beside(margin: Margin, shape: Shape) -> str:
    """Returns a comment's text after that of its cell above the rows, which may be what it is about."""
    rows = [cells for number, cells in (*shape.titles, *shape.header) if number == margin.row]
    cell = cell_at(rows[0], margin.position) if rows and margin.position is not None else ""
    return f"{cell} {margin.text}" if wording.is_other_subject(cell) else margin.text


def _numbers_above(margin: Margin, shape: Shape) -> int:
    rows = [cells for number, cells in (*shape.titles, *shape.header) if number >= (margin.row or 0)]
    return sum(is_figure(cell_at(cells, margin.position or 0)) for cells in rows)
