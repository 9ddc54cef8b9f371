"""Labels that have no column of their own: above the table, across it, or in parts such as 年, 月 and 日."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext_noop

from settlement.formats import cells, dates, glossary
from settlement.formats.questions import SLOT, Use
from settlement.formats.reading import wording
from settlement.formats.reading.headings import Heading, every_heading, names_of, word_of, words_in
from settlement.formats.reading.rows import read_cell
from settlement.formats.reading.shapes import SLOT_WORDS, Shape, cell_at
from settlement.formats.reading.slots import are_clock_digits, has_padded_times, read_mark, with_colon
from settlement.formats.records import REQUIRED, Column, Row
from settlement.formats.spelling import narrow

OTHER_TIME = gettext_noop("The time in this date is not the row's slot.")
_UNREAD: Any = object()
_PAIR = re.compile(r"(?<![^ 、,(])(?=([^ :=、,(]+)[ :=]+([^ :=、,)]+))")
_MARKS = ":： 　■□●○◆◇▼・*【】[]<>＜＞"  # Around a label.
_TOKENS = re.compile(r"[^ ()\[\]【】:/、]+")
_MONTH = re.compile(r"(?<![0-9])(?:(?:19|20)[0-9]{2}|令和(?:[0-9]+|元))年 ?[0-9]{1,2}月(?! ?[0-9]{1,2}日)")
_DAY = re.compile(r"(?:([0-9]{1,2})[/月])?([0-9]{1,2})日? ?(?:\(.{1,3}\))?")
_QUANTITY = re.compile(r"(?:インバランス)?(?:料金)?(?:単価|価格|電力量|使用量)$|^インバランス|[ _]price$")


def value_of(column: Column, cell: str) -> Any:
    """Returns what a cell holds as this column's, or _UNREAD."""
    with suppress(cells.BadCell):
        return read_cell(column, cell)
    return _UNREAD


def reads(column: Column, cell: str) -> bool:
    return bool(cell) and value_of(column, cell) is not _UNREAD


def is_code(column: Column) -> bool:
    return column.read is cells.code


def pairs_in(rows: Sequence[Row]) -> Iterator[tuple[str, str]]:
    """Yields each cell with the one after it and the one under it, and what is written as "label: value"."""
    for (_, row), (_, below) in pairwise([*rows, (0, [])]):
        filled = [cell for cell in row if cell.strip(":：")]
        yield from pairwise(filled)
        for position, cell in enumerate(row):
            yield from ((pair[1], pair[2]) for pair in _PAIR.finditer(narrow(cell[:400])))
            if cell and not re.search(r"\d", "".join(filled)) and len(filled) == sum(map(bool, below)):
                yield cell, cell_at(below, position)


def _labelled(rows: Sequence[Row], words: Sequence[str]) -> list[tuple[str, str]]:
    pairs = ((label[:200].strip(_MARKS), value) for label, value in pairs_in(rows))
    return [(label, value) for label, value in pairs if word_of(label) in words]


def take_block(heading: Heading, rows: Sequence[Row]) -> None:
    """Takes the missing labels that some rows above the table give, each with one value."""
    alone = [max(row) for _, row in rows if sum(map(bool, row)) == 1]
    for column in (column for column in heading.layout.columns if column.name not in heading.found):
        names = names_of(heading.layout, column.name)
        pairs = [pair for pair in _labelled(rows, names) if reads(column, pair[1])]
        if not pairs and column.blank is not REQUIRED and not column.optional:
            pairs = [(label, "") for label in alone if word_of(label[:200]) in names]
        if len({value_of(column, value) for _, value in pairs}) == 1:
            give(heading, column, *pairs[0])


def give(heading: Heading, column: Column, label: str, cell: str) -> None:
    heading.given[column.name] = read_cell(column, cell)
    heading.other_uses.append(Use(label[:80].rstrip(":： "), column.name, cell[:80]))


def month_above(rows: Sequence[Row]) -> date | None:
    labelled = [value for _, value in _labelled(rows, words_in(glossary.DATE_PARTS["year_month"]))]
    written = labelled or [text for _, row in rows for cell in row for text in _MONTH.findall(narrow(cell))]
    with suppress(cells.BadCell):
        if len(months := set(map(cells.month, written))) == 1:
            return date.fromisoformat(f"{months.pop()}-01")
    return None


def in_month(month: date | None, cell: str) -> str:
    """Returns a day such as 5, 5日 or 3/5 as a whole date, if the month above the table is its month."""
    match = _DAY.fullmatch(narrow(cell))
    if not (month and match and int(match[1] or month.month) == month.month):
        return cell
    return f"{month:%Y/%m}/{match[2]}"


def _find(heading: Heading, words: str) -> int | None:
    taken = heading.used - {heading.columns.get("date")}
    return next(
        (p for p, c in enumerate(heading.cells) if p not in taken and word_of(c[:200]) in words_in(words)),
        None,
    )


def _from_parts(positions: Sequence[int], is_fiscal: bool, row: list[str]) -> str:
    text = "/".join(narrow(row[p]).removesuffix("度").rstrip("年月日") for p in positions if row[p])
    text = re.sub(r"^([0-9]{4})([0-9]{2})/", r"\1/\2/", re.sub("[年月-]", "/", text))
    if is_fiscal and (early := re.fullmatch(r"([0-9]{4})(/0?[123]/.*)", text)):
        return f"{int(early[1]) + 1}{early[2]}"  # A fiscal year begins in April.
    return "" if is_fiscal and not text[:4].isdigit() else text


def join_dates(heading: Heading, shape: Shape) -> None:
    """Has the dates made from columns such as 年, 月 and 日, or from a day and the month above the table."""
    at = heading.columns.get("date")
    if "date" not in heading.layout.names or not heading.layout.slots or at in heading.joins:
        return
    if "date" in heading.found - heading.columns.keys() or any(
        reads(heading.layout.column("date"), c) for c in _sample(shape, at)
    ):
        return
    year, month, day, year_month, month_day, fiscal = (
        _find(heading, w) for w in glossary.DATE_PARTS.values()
    )
    if (at := next((p for p in (day, month_day, at) if p is not None), None)) in (None, heading.slot_at):
        return
    assert at is not None
    choices = [[year]] if at == month_day else [[year, month], [year_month], [fiscal, month]]
    if known := next(([p for p in parts if p is not None] for parts in choices if None not in parts), None):
        heading.joins[at] = partial(_from_parts, [*known, at], known[0] == fiscal)
        heading.parts |= dict.fromkeys(known, "date")
    elif first := month_above(shape.titles):
        heading.joins[at] = lambda row: in_month(first, row[at])
        heading.other_uses.append(Use("", "date", f"{first:%Y-%m}"))
    else:
        return
    heading.columns["date"] = at


def _sample(shape: Shape, position: int | None) -> list[str]:
    return [] if position is None else shape.column(position)[:5]


def join_times(heading: Heading, shape: Shape) -> None:
    """Has each row's slot read from 0030, or from 時 and 分, and a time taken off its date."""
    at, day = heading.slot_at, heading.columns.get("date")
    if at is None or at == day:
        return
    if word_of(cell_at(heading.cells, at + 1)[:200]) in words_in(glossary.TIME_PARTS["minute"]):
        heading.joins[at] = lambda row: (
            f"{row[at].rstrip('時')}:{row[at + 1].rstrip('分'):0>2}" * bool(row[at + 1]) or row[at]
        )
        heading.parts[at + 1] = SLOT
    elif are_clock_digits(shape.column(at)) or has_padded_times(shape.column(at)):
        heading.joins[at] = lambda row: with_colon(row[at])
    if day is not None and any(dates.minutes(dates.split_moment(cell)[1]) for cell in shape.column(day)):
        heading.joins[day] = lambda row: _without_time(row[day], row[at])


def _without_time(cell: str, slot: str) -> str:
    day, time = dates.split_moment(cell)
    mark, own = read_mark(slot), read_mark(time)
    if not (mark and own and own.number):
        return cell
    if own.number != mark.number - (not mark.is_time):
        raise cells.BadCell(OTHER_TIME)
    return day


def in_heading(column: Column, cell: str, month: date | None) -> str:
    """Returns the part of a heading that is one of `column`'s values, such as P1 in 本社(P1), if any is."""
    text = narrow(cell[:200])
    if column.name == "date":
        found = [in_month(month, text), in_month(month, text.partition("(")[0].strip())]
    elif is_code(column):
        found = [text] if len(_TOKENS.findall(text)) == 1 or reads(column, text) else _TOKENS.findall(text)
        found = [
            token for token in found if len(token) > 1 and re.search(r"\d", token) and reads(column, token)
        ]
        found = [
            token
            for token in found
            if not re.fullmatch(
                r"[0-9]{1,2}|[0-9.]+[kmg]?wh?|30min|(?:ch|channel|col|data|value)[-_]?[0-9]+", token.lower()
            )
        ]
        return found[0] if len(found) == 1 else ""
    else:
        found = [text, *(_QUANTITY.sub("", token) for token in _TOKENS.findall(text))]
        found *= isinstance(column.read, cells.Choice)
    return next((part for part in found if reads(column, part)), "")


class Across:
    """The labels that differ from one column of figures to the next, as days or points across the page do."""

    def __init__(self, heading: Heading, shape: Shape, positions: list[int]) -> None:
        self.heading, self.shape, self.positions = heading, shape, positions
        self.labels: dict[int, dict[str, Any]] = {position: {} for position in positions}
        self.captions: dict[int, list[str]] = {position: [] for position in positions}
        self.names: list[str] = []
        self.named: list[str] = []  # Those of them whose row begins with their name.
        self.label_rows: list[Row] = []  # Rows of the heading that are a label and its value instead.
        self.headed_by_label: set[int] = set()  # The columns that have a label in the heading's last row.
        self._first = next((position for position in positions if shape.column(position)), positions[0])
        self._month = month_above([*shape.titles, *shape.header[:-1]])
        self._missing = [column for column in heading.layout.columns if column.name not in heading.found]
        # Then a label with one value is that column's, and not the table's.
        self._is_turned = len(positions) > 1 and not self._heads_slots(shape.header[-1])
        unnamed = [row for row in reversed(shape.header) if not self._take_named(row)]
        self.named += self.names
        take_block(heading, [*shape.titles, *sorted(self.label_rows)])
        self._missing = [column for column in self._missing if column.name not in heading.given]
        for row in unnamed:
            self._take_unnamed(row)

    def _side(self, cells: list[str]) -> str:
        """Returns the label to the left of a row's figures, unless that heads a column of labels."""
        taken = {*self.heading.columns.values(), *self.heading.parts} - {self.heading.slot_at}
        return next(
            (c for p, c in reversed(list(enumerate(cells[: self._first]))) if c and p not in taken), ""
        )

    def _take_named(self, row: Row) -> bool:
        side, layout = word_of(self._side(row[1])[:200].strip(_MARKS)), self.heading.layout
        filled = {p: cell for p in self.positions if (cell := cell_at(row[1], p))}
        for column in (column for column in self._missing if side in names_of(layout, column.name)):
            written = {p: in_month(self._month, c) if column.name == "date" else c for p, c in filled.items()}
            values = {p: value_of(column, cell) for p, cell in written.items() if reads(column, cell)}
            is_blankable = column.blank is not REQUIRED and not column.key
            if is_blankable and self._may_be_of_all(row):
                return True  # It stays missing, and is asked for.
            if is_blankable and len(values) == len(filled) and (self._is_turned or len(values) != 1):
                self._take(column, row, dict.fromkeys(self.positions, column.blank) | values)
                return True
            if len(values) > 1 and len(values) >= len(filled) - 1:
                self._take(column, row, values)
                return True
            if len(values) == 1:
                self.label_rows.append(row)
                return True
        is_last = row is self.shape.header[-1]
        is_aside = len(filled) < len(self.positions) or wording.is_other_subject(side)
        if side and not is_last and is_aside and not self._heads_slots(row):
            self.label_rows.append(row)
            return True
        return False

    def _may_be_of_all(self, row: Row) -> bool:
        """Returns whether a label over the first column could as well be that of the whole table."""
        above = (cells for number, cells in self.shape.header if number <= row[0])
        down_to = [cells for cells in above if word_of(self._side(cells)[:200]) in every_heading()]
        has_others = any(cell_at(cells, p) for cells in down_to for p in self.positions if p != self._first)
        return self._is_turned and bool(cell_at(row[1], self._first)) and not has_others

    def _heads_slots(self, row: Row) -> bool:
        at = self.heading.slot_at
        return at is not None and word_of(cell_at(row[1], at)[:200]) in ("", *words_in(SLOT_WORDS))

    def _take_unnamed(self, row: Row) -> None:
        needed = [column for column in self._missing if column.blank is REQUIRED]
        has_one_code = sum(map(is_code, needed)) == 1
        taken: set[int] = set()
        for column in sorted(needed, key=is_code):
            parts = {
                p: in_heading(column, cell_at(row[1], p), self._month)
                for p in self.positions
                if p not in taken
            }
            values = {p: value_of(column, part) for p, part in parts.items() if part}
            # One such heading may be any name for the figures.
            is_telling = len(values) > 1 or any(len(part) == 22 for part in parts.values())
            if values and ((has_one_code and is_telling) or not is_code(column)):
                self._take(column, row, values)
                taken |= values.keys() if column.name == "date" or is_code(column) else set()
        latest = ""
        for position in self.positions:
            latest = cell_at(row[1], position) or latest * (row is not self.shape.header[-1])
            self.captions[position] += [latest] * bool(latest)

    def _take(self, column: Column, row: Row, values: dict[int, Any]) -> None:
        """A cell that is merged over several columns is empty in all but the first."""
        self._missing.remove(column)
        self.names.append(column.name)
        if row is self.shape.header[-1]:
            self.headed_by_label.update(values)
        latest = _UNREAD
        for position in self.positions:
            if cell_at(row[1], position) or position in values or row is self.shape.header[-1]:
                latest = values.get(position, _UNREAD)
            if latest is not _UNREAD:
                self.labels[position][column.name] = latest
        shown = [cell[:40] for position in values if (cell := cell_at(row[1], position))]
        listed = " … ".join((shown[0], shown[-1])) if len(shown) > 2 else ", ".join(shown)
        self.heading.other_uses.append(Use(listed or self._side(row[1])[:80], column.name))

    @property
    def complete(self) -> dict[int, dict[str, Any]]:
        """Returns the columns that have all of the labels that run across."""
        return {p: labels for p, labels in self.labels.items() if len(labels) == len(self.names)}
