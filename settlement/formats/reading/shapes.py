"""Finds where a table's headings and slots stand by what its cells hold, where the words do not tell."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256

from settlement.calc.arrays import SLOTS
from settlement.formats import dates, glossary
from settlement.formats.reading import limits
from settlement.formats.reading.headings import every_heading, slots_in, word_of, words_in
from settlement.formats.reading.remarks import is_amount, is_row_of_units, is_unit
from settlement.formats.reading.slots import are_clock_digits, has_padded_times, read_mark, with_colon
from settlement.formats.reading.totals import is_total
from settlement.formats.records import Row
from settlement.formats.spelling import fold, number

_COLUMNS_SEARCHED = 40
_LONGEST_FIGURE = 15  # Digits. More make a code.
_RUN = 4  # So many slots under one another begin a table.
SLOT_WORDS = " ".join((glossary.SLOT, glossary.SLOT_START, glossary.SLOT_END, glossary.MOMENT, "時限"))
_WEEKDAY = re.compile(r"\(?[月火水木金土日祝](?:曜日?)?\)?|mon|tue|wed|thu|fri|sat|sun")
_LONE_FIGURES = 12  # A cover may have a few labelled figures, such as a count and a total.


def cell_at(row: Sequence[str], position: int) -> str:
    return row[position] if position < len(row) else ""


def is_date(cell: str) -> bool:
    return bool(dates.possible_dates(dates.split_moment(cell[:80])[0]))


def is_figure(cell: str) -> bool:
    return number(cell[:80].rstrip("%％")) is not None


@dataclass
class Shape:
    """A table's top, divided into titles, the rows of its heading, and its first rows of data."""

    titles: list[Row]
    header: list[Row]
    body: list[Row]
    cells: list[str]  # One heading for each column.
    captions: dict[int, str] = field(default_factory=dict)  # The heading's other rows.
    later: Mapping[int, Iterable[str]] = field(default_factory=dict)  # Cells of unread columns, once read.
    slot_at: int | None = None  # If the slots run down the page.

    @property
    def number(self) -> int:
        return self.header[-1][0]

    @property
    def has_slots(self) -> bool:
        return self.slot_at is not None or len(slots_in(self.cells)) >= SLOTS - 1

    def column(self, position: int) -> list[str]:
        """Returns a column's first cells that are neither empty nor a dash."""
        return [cell for cell in self.cells_in(position) if cell not in glossary.DASHES]

    def cells_in(self, position: int) -> list[str]:
        first = [cell for row in self._data if (cell := cell_at(row, position))]
        return first + [cell for cell in self.later.get(position, ()) if cell not in first]

    @cached_property
    def _data(self) -> list[list[str]]:
        """Returns the rows that are no units, totals or remarks."""
        rows = [row for _, row in self.body if not is_row_of_units(row) and row != self.header[-1][1]]
        usual = max((sum(map(bool, row)) for row in rows), default=0)
        rows = [row for row in rows if sum(map(bool, row)) >= min(3, usual) or any(map(read_mark, row))]
        return [row for row in rows if not is_total(next(filter(None, row)))] or rows

    def holds_figures(self, position: int) -> bool:
        cells = [cell for cell in self.column(position) if cell not in glossary.NO_READING][:20]
        figures = (cell for cell in cells if not (cell.isdigit() and len(cell) > _LONGEST_FIGURE))
        return 2 * sum(is_figure(cell) or is_amount(cell) for cell in figures) >= len(cells)

    @property
    def signature(self) -> str:
        """Returns a digest of the headings. Those with digits, such as days and points, may vary."""
        words = [fold(cell[:200]) for cell in self.cells if cell and not re.search(r"\d(?!\d*分)", cell)]
        slots = [self.cells[position] for position in slots_in(self.cells) if self.slot_at is None][:1]
        return sha256("\n".join(words + slots).encode(errors="replace")).hexdigest()[:16]


def under(top: Sequence[Row], index: int, cells: list[str]) -> Shape:
    """Returns the shape of a table whose heading is the one row at `index`."""
    return Shape(list(top[:index]), [top[index]], list(top[index + 1 :]), cells)


def captions_beside(shape: Shape, labels: Iterable[int]) -> dict[int, str]:
    """Returns what is said of each column just above a heading, and in a row of units just under it.

    A row above is a title instead, if it has something over one of the `labels` or in the first column.
    """
    rows = [
        cells
        for _, cells in shape.titles[-1:]
        if not any(cell_at(cells, p) not in ("", *glossary.DASHES) for p in (0, *labels))
        and not any(map(is_figure, cells))
    ]
    rows += [cells for _, cells in shape.body[:1] if is_row_of_units(cells)]
    texts = {
        p: [c for cells in rows if (c := cell_at(cells, p)) not in glossary.DASHES]
        for p in range(len(shape.cells))
    }
    return {position: " ".join(cells).strip() for position, cells in texts.items() if any(cells)}


def shape_of(top: Sequence[Row]) -> Shape:
    searched = top[: limits.TITLE_ROWS + 1]
    for index, (_, cells) in enumerate(searched):
        if len(set(slots_in(cells).values()) & set(range(1, SLOTS + 1))) >= SLOTS - 1:
            return _across(top, index)
    if (found := _slot_column(top)) and found[0]:
        return _down(top, *found)

    def words(index: int) -> int:
        return sum(bool(cell) and not re.search(r"\d", cell) for cell in top[index][1])

    index = max(range(len(searched)), key=words)
    return under(top, index, top[index][1])


def has_figures(rows: Iterable[Row]) -> bool:
    """Returns whether some rows hold a table of figures or codes, and are not just a cover or a list."""
    lone = 0
    for _, row in rows:
        filled = [cell for cell in row if cell and not is_unit(cell)]
        is_numbered = len(filled) > 1 and filled[0].isdigit() and len(filled[0]) < 3
        figures = [
            cell
            for cell in filled[is_numbered:]
            if is_amount(cell) or (is_figure(cell) and not (len(cell) == 8 and is_date(cell)))
        ]
        are_labelled = len(filled) == 2 * len(figures) and figures == filled[1::2]
        if figures and len(filled) > 2 and not are_labelled:
            return True
        lone += len(figures)
    return lone >= _LONE_FIGURES


def _is_filler(cell: str) -> bool:
    return not cell or is_unit(cell) or bool(_WEEKDAY.fullmatch(fold(cell[:20])))


def _across(top: Sequence[Row], index: int) -> Shape:
    slots, last = slots_in(top[index][1]), index
    if index + 1 < len(top):
        below = top[index + 1][1]
        is_blank = all(_is_filler(cell_at(below, position)) for position in slots)
        last += is_blank and not any(re.search(r"\d", cell) for cell in below)
    shape = _with_header(top, index, last, None)
    for position in slots:
        shape.cells[position] = top[index][1][position]
    return shape


def _down(top: Sequence[Row], first: int, slot_at: int) -> Shape:
    index = first - 1
    while index and all(_is_filler(cell) or cell in ("単位", "曜日") for cell in top[index][1]):
        index -= 1
    shape = _with_header(top, index, first - 1, slot_at)
    figures = [p for p in range(slot_at + 1, len(shape.cells)) if shape.column(p) and shape.holds_figures(p)]

    def may_label_columns(row: Row) -> bool:
        number, cells = row
        over_figures = sum(bool(cell_at(cells, position)) for position in figures)
        if (pairs := _labelled_values(cells)) > 1 or (pairs and not over_figures):
            return False
        if over_figures < 2 and number + 1 < shape.header[0][0]:
            return False  # An empty row sets it apart.
        return bool(cell_at(cells, slot_at)) or over_figures > 1

    while shape.titles and len(figures) > 1 and may_label_columns(shape.titles[-1]):
        shape.header.insert(0, shape.titles.pop())
    return shape


def _labelled_values(cells: list[str]) -> int:
    """Returns how many pairs of a heading and its value a row has, if that is all that it has."""
    are_headings = [word_of(cell[:200].strip("■●◆【】")) in every_heading() for cell in cells if cell]
    is_paired = len(are_headings) % 2 == 0 and not any(are_headings[1::2])
    return len(are_headings) // 2 * (is_paired and any(are_headings[2:] or are_headings))


def _with_header(top: Sequence[Row], first: int, last: int, slot_at: int | None) -> Shape:
    """Takes in the row above the heading too, if a column of data has its heading only there."""
    body = list(top[last + 1 :])
    width = max(len(row) for _, row in top[first : last + 1 + _RUN])
    has_data = [any(cell_at(row, p) for _, row in body[:_RUN]) for p in range(width)]
    unheaded = [
        p for p in range(width) if has_data[p] and not any(cell_at(r, p) for _, r in top[first : last + 1])
    ]
    if first and sum(map(bool, top[first - 1][1])) > 1:
        first -= any(cell_at(top[first - 1][1], p) for p in unheaded if p != slot_at)
    shape = Shape(list(top[:first]), list(top[first : last + 1]), body, [], slot_at=slot_at)
    for position in range(width):
        texts = [cell for _, row in reversed(shape.header) if (cell := cell_at(row, position))]
        own = next((cell for cell in texts if not _is_filler(cell)), texts[-1] if texts else "")
        shape.cells.append(own)
        if others := [cell for cell in texts if cell != own and cell not in glossary.DASHES]:
            shape.captions[position] = " ".join(others)
    return shape


def _time_in(cell: str) -> str:
    day, time = dates.split_moment(cell[:80])
    return time if time and dates.possible_dates(day) else ""


def _slot_column(top: Sequence[Row]) -> tuple[int, int] | None:
    """Returns the index of the first row of data, and the column that best passes for slots."""
    found = []
    for position in range(min(max(len(row) for _, row in top), _COLUMNS_SEARCHED)):
        cells = [cell_at(row, position) for _, row in top]
        if judged := _as_slots(cells, _is_hours(top, position)):
            found.append((judged[1:], -position, judged[0]))
    if not found:
        return None
    _, position, first = max(found)
    return first, -position


def _is_hours(top: Sequence[Row], position: int) -> bool:
    hours, minutes = (words_in(words) for words in glossary.TIME_PARTS.values())
    return any(
        word_of(cell_at(row, position)[:200]) in hours
        and word_of(cell_at(row, position + 1)[:200]) in minutes
        for _, row in top[: limits.TITLE_ROWS + 1]
    )


def _as_slots(cells: list[str], is_hours: bool) -> tuple[int, bool, bool, bool] | None:
    """Returns where a column's slots begin, and then the signs for it, the weightiest first."""
    is_headed = any(word_of(cell[:200]) in words_in(SLOT_WORDS) for cell in cells[: limits.TITLE_ROWS + 1])
    has_digits = are_clock_digits(cells) or (is_headed and has_padded_times(cells))
    are_slots = [
        bool(
            cell
            and (
                read_mark(cell)
                or _time_in(cell)
                or is_date(cell)
                or (has_digits and with_colon(cell) != cell)
            )
        )
        for cell in cells
    ]
    starts = (
        i for i in range(min(len(cells) - _RUN + 1, limits.TITLE_ROWS + 2)) if all(are_slots[i : i + _RUN])
    )
    if (first := next(starts, None)) is None:
        return None
    run = [cell for cell, is_slot in zip(cells[first:], are_slots[first:], strict=True) if is_slot]
    is_named = any(word_of(cell[:200]) in words_in(SLOT_WORDS) for cell in cells[max(first - 3, 0) : first])
    if is_date(run[0]):
        return (first, False, False, is_named) if len(set(map(_time_in, run))) > 2 else None
    marks = [read_mark(cell) for cell in run]
    are_times = has_digits or is_hours or (not is_figure(run[0]) and len(set(marks)) > 1)
    numbers = [mark.number for mark in marks[: SLOTS + 1] if mark]
    counts_a_day = numbers[:SLOTS] == list(range(1, SLOTS + 1)) and SLOTS + 1 not in numbers
    return (
        (first, is_named or are_times, is_named, are_times) if is_named or are_times or counts_a_day else None
    )
