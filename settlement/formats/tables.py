"""From rows of text under a heading row to checked records."""

from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import MISSING, SLOTS
from settlement.formats import cells
from settlement.formats.delimited import Row
from settlement.formats.records import REQUIRED, SLOT_COLUMNS, Column, Layout, Records, SlotValues
from settlement.problems import Place, Problem, Problems, Refused

BLANK = gettext_noop("The cell is empty. A blank is never taken as zero.")


def recognise(heading: Sequence[str], place: Place, layouts: Iterable[Layout]) -> Layout:
    """The kind with the most required columns, all of them present."""
    present = set(heading)
    has_slots = len(present.intersection(SLOT_COLUMNS)) > 1
    candidates = [layout for layout in layouts if (layout.slots is not None) == has_slots]

    def found(layout: Layout) -> int:
        return len(present.intersection(layout.required_names))

    def lacking(layout: Layout) -> list[str]:
        wanted = (*layout.required_names, *(SLOT_COLUMNS if layout.slots else ()))
        return [name for name in wanted if name not in present]

    # A plan file that lacks a column must not pass for a simpler kind whose columns it happens to have.
    near = [layout for layout in candidates if 0 < found(layout) >= len(layout.required_names) - 2]
    complete = [layout for layout in near if not lacking(layout)]
    best = max(near, key=lambda layout: (found(layout), -len(lacking(layout))), default=None)
    if best and complete and found(best) - len(lacking(best)) < max(map(found, complete)):
        best = max(complete, key=found)
    if best is None:
        message = gettext_noop("The headings match no kind of file that can be sent here.")
        raise Refused([Problem.of(message, place, "", ",".join(heading))])
    if lacking(best):
        message = gettext_noop("This looks like a %(kind)s file, but these columns are missing: %(columns)s.")
        raise Refused([Problem.of(message, place, kind=best.name, columns=", ".join(lacking(best)))])
    return best


def read_cell(column: Column, cell: str) -> Any:
    if cell:
        return column.read(cell)
    if column.blank is REQUIRED:
        raise cells.BadCell(gettext_noop("The cell is empty."))
    return column.blank


def read_slot(slots: SlotValues, cell: str) -> int:
    if cell:
        return cells.scaled(cell, decimals=slots.decimals, low=slots.low, high=slots.high)
    if not slots.may_be_missing:
        raise cells.BadCell(BLANK)
    return MISSING


def read_table(name: str, heading: Row, rows: Iterable[Row], layout: Layout, problems: Problems) -> Records:
    """Rows with a problem are reported and left out."""
    number, names = heading
    slot_names = SLOT_COLUMNS if layout.slots else ()
    known = {*layout.names, *slot_names}
    for column, count in Counter(names).items():
        if count > 1 and column in known:
            raise Refused(
                [Problem.of(gettext_noop("The column appears twice."), Place(name, number), column)]
            )
        if layout.slots and column.isdigit() and column not in known:
            raise Refused([Problem.of(gettext_noop("A day has slots 1 to 48."), Place(name, number), column)])

    # An optional column that was left out reads the empty cell added after each row's last.
    readers = [
        (c.name, names.index(c.name) if c.name in names else -1, cache(partial(read_cell, c)))
        for c in layout.columns
    ]
    if layout.slots:
        read = lru_cache(maxsize=1 << 16)(partial(read_slot, layout.slots))
        readers += [(slot, names.index(slot), read) for slot in slot_names]

    records = Records(layout, name, ignored_columns=[n for n in names if n and n not in known])
    values, width = array("q"), len(layout.columns)
    last_known = max(position for _, position, _ in readers)
    unheaded = [position for position, column in enumerate(names) if not column]
    for number, row in rows:
        place = Place(name, number)
        if len(row) <= last_known or any(row[len(names) :]) or any(row[p] for p in unheaded if p < len(row)):
            message = gettext_noop("The row has %(found)s cells, but there are %(wanted)s headings.")
            problems.add(message, place, found=len(row), wanted=len(names) - len(unheaded))
            continue
        row.append("")
        try:
            parsed = [read(row[position]) for _, position, read in readers]
        except cells.BadCell:
            for column, position, read in readers:
                try:
                    read(row[position])
                except cells.BadCell as bad:
                    problems.add(bad.message, place, column, row[position], **bad.params)
            if not layout.slots:
                problems.already_explained.add(row[readers[0][1]])
            continue
        records.rows.append(tuple(parsed[:width]))
        records.row_numbers.append(number)
        values.extend(parsed[width:])
    records.values = np.frombuffer(values, dtype=np.int64).reshape(-1, SLOTS)
    return records
