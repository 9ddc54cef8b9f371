"""Telling a table's kind from its heading row, and where each column stands."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import zip_longest
from typing import Any

from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats import glossary
from settlement.formats.questions import Use
from settlement.formats.reading.slots import (
    ENDS,
    STARTS,
    Mark,
    read_mark,
    slot_list,
    slot_numbers,
    times_named,
)
from settlement.formats.records import Layout, Row
from settlement.formats.spelling import fold, narrow, unquote
from settlement.problems import Place, Refused

TWICE = gettext_noop("The column appears twice.")
SLOT_TWICE = gettext_noop("The slot is given twice.")
NO_SUCH_SLOT = gettext_noop("A day has slots 1 to 48.")
SLOTS_LACKING = gettext_noop("There are %(found)s slots, but a day has 48. Missing: %(slots)s.")
_REMARK = re.compile(r"[(\[【].*", re.DOTALL)


@lru_cache(maxsize=4096)
def word_of(heading: str) -> str:
    """Returns a heading in its folded form, without a unit or remark in brackets."""
    return fold(_REMARK.sub("", unquote(narrow(heading))))


@cache
def words_in(text: str) -> list[str]:
    return [word_of(word) for word in text.split()]


@cache
def every_heading() -> frozenset[str]:
    words = (*glossary.HEADINGS.values(), *glossary.LAYOUT_HEADINGS.values())
    return frozenset(words_in(" ".join((*glossary.HEADINGS, *words, *glossary.FURTHER_HEADINGS.values()))))


@dataclass
class Heading:
    """A row read as the heading of one layout."""

    layout: Layout
    number: int
    cells: list[str]
    columns: dict[str, int] = field(default_factory=dict)  # Positions by the layout's names.
    slots: dict[int, int] = field(default_factory=dict)  # Slot numbers by position.
    # With one row for each slot: where the slot stands, and the labels that each column of figures adds.
    slot_at: int | None = None
    figures: dict[int, dict[str, Any]] = field(default_factory=dict)
    times_are: str = ""  # What a lone time means, if the heading or an answer says.
    unit_at: int | None = None  # A column that names each row's unit.
    repeated: dict[int, str] = field(default_factory=dict)  # Further columns that have a name's heading.
    given: dict[str, Any] = field(default_factory=dict)  # Labels that all rows share.
    # Each makes the cell at a position from several of a row's, such as a date from 年, 月 and 日.
    joins: dict[int, Callable[[list[str]], str]] = field(default_factory=dict)
    parts: dict[int, str] = field(default_factory=dict)  # The other columns that they take, and for which.
    other_uses: list[Use] = field(default_factory=list)  # Of the labels that have no column.
    captions: dict[int, str] = field(default_factory=dict)  # What further rows of the heading add to a cell.

    @property
    def is_long(self) -> bool:
        return self.slot_at is not None and bool(self.figures)

    @property
    def found(self) -> set[str]:
        return {*self.columns, *self.given, *(name for labels in self.figures.values() for name in labels)}

    @property
    def matched(self) -> int:
        return len(self.found.intersection(self.layout.required_names)) + 2 * self.is_long

    @property
    def lacking(self) -> list[str]:
        found = self.found
        names = [name for name in self.layout.required_names if name not in found]
        return [*names, "1-48"] if self.layout.slots and not (self.slots or self.is_long) else names

    @property
    def is_near(self) -> bool:
        """Returns whether the match is close enough that naming the columns which it lacks would help."""
        return self.matched >= 2 and bool(self.slots or self.matched >= len(self.lacking))

    @property
    def used(self) -> set[int]:
        others = (p for p in (self.slot_at, self.unit_at) if p is not None)
        return {*self.columns.values(), *self.slots, *self.figures, *self.parts, *others}

    @property
    def unread(self) -> list[int]:
        used = self.used
        return [position for position, cell in enumerate(self.cells) if cell and position not in used]

    @property
    def marks(self) -> list[Mark]:
        return [mark for position in self.slots if (mark := read_mark(self.cells[position]))]

    def text_at(self, position: int) -> str:
        """Returns all that heads a column, on one line."""
        return " ".join(f"{self.cells[position]} {self.captions.get(position, '')}".split())[:200]

    def name_at(self, position: int) -> str:
        """Returns what an answer calls a column: its heading, with its number if another has the same."""
        text = " ".join(self.cells[position].split())[:80]
        return text if self.cells.count(self.cells[position]) == 1 else f"{text} #{position + 1}"

    @property
    def needed(self) -> int:
        """Returns how many cells a row must have. One that was added to an export may lack its version."""
        version = self.layout.version and self.columns.get(self.layout.version.name)
        return max(self.used - {version}) + 1

    def is_repeated_by(self, cells: list[str]) -> bool:
        """Returns whether a row repeats this heading, as it does in files that were joined end to end."""
        pairs = [(p, word_of(cells[p])) for p in self.columns.values() if p < len(cells)]
        names = {p: name for name, p in self.columns.items()}
        if pairs and len(pairs) == len(names) and all(w in names_of(self.layout, names[p]) for p, w in pairs):
            return self.has_slots_of(cells) and self.figures_fit(cells)
        return False

    def figures_fit(self, cells: list[str]) -> bool:
        """Returns whether a repeated heading has the same columns of figures, as it may well not."""
        if len(self.figures) == 1 and not any(self.figures.values()):
            (at,) = self.figures
            return at < len(cells) and word_of(cells[at]) == word_of(self.cells[at])
        return all(at < len(cells) and cells[at] == self.cells[at] for at in self.figures)

    def has_slots_of(self, cells: list[str]) -> bool:
        marks = [mark for p in self.slots if p < len(cells) and (mark := read_mark(cells[p]))]
        return marks == self.marks or slot_numbers(marks) == list(self.slots.values())


def names_of(layout: Layout, column: str) -> list[str]:
    further = glossary.FURTHER_HEADINGS.get(column, "") * (column in layout.required_names)
    return words_in(" ".join((*glossary.headings_of(layout.name, column), further)))


@cache
def _known_words(layout: str, columns: tuple[str, ...]) -> dict[str, frozenset[str]]:
    """Returns the words that may head each column. A column's own name never stands for another column."""
    exact = {word_of(column) for column in columns}
    return {
        column: frozenset(words_in(" ".join(glossary.headings_of(layout, column))))
        - (exact - {word_of(column)})
        for column in columns
    }


def match(layout: Layout, row: Row, words: list[str], slots: dict[int, int]) -> Heading:
    heading = Heading(layout, *row, slots=slots)
    for name, known in _known_words(layout.name, layout.names).items():
        if known.isdisjoint(words):
            continue
        at = [p for p, word in enumerate(words) if word in known and p not in heading.columns.values()]
        if at:
            heading.columns[name] = at[0]
            heading.repeated |= dict.fromkeys(at[1:], name)
    heading.repeated = {p: name for p, name in heading.repeated.items() if p not in heading.columns.values()}
    if layout.slots and not slots:
        _match_long(heading, words)
    for name in glossary.FURTHER_HEADINGS.keys() & layout.required_names - heading.columns.keys():
        further, used = words_in(glossary.FURTHER_HEADINGS[name]), heading.used
        if at := [p for p, word in enumerate(words) if word in further and p not in used]:
            heading.columns[name] = at[0]
            heading.repeated |= dict.fromkeys(at[1:], name)
    if heading.figures and heading.slot_at is None:
        heading.slot_at = heading.columns.get("date")  # The dates carry the times.
    if layout.slots and layout.slots.unit and "unit" not in layout.names:
        heading.unit_at = next((p for p, word in enumerate(words) if word in words_in(glossary.UNIT)), None)
    return heading


def with_version(heading: Heading) -> Heading:
    """Returns the heading with the layout's version as its last column, if the table has that column."""
    layout, column = heading.layout, heading.layout.version
    known = names_of(layout, column.name) if column else []
    at = [position for position, cell in enumerate(heading.cells) if word_of(cell[:200]) in known]
    if not (column and at):
        return heading
    wider = replace(layout, columns=(*layout.columns, column))
    return replace(heading, layout=wider, columns=heading.columns | {column.name: at[0]})


def is_ruled_out(heading: Heading, words: list[str]) -> bool:
    used = heading.used
    free = {word for position, word in enumerate(words) if position not in used}
    others = glossary.RULED_OUT_BY.get(heading.layout.name, ())
    return any(not free.isdisjoint(names_of(heading.layout, column)) for column in others)


def joined(above: Row, below: Row) -> Row:
    """Merges a heading that is spread over two rows, as CSV has it once the merged cells are gone."""
    return below[0], [own or other for other, own in zip_longest(above[1], below[1], fillvalue="")]


def _match_long(heading: Heading, words: list[str]) -> None:
    def places(text: str) -> list[int]:
        free = [p for p in range(len(words)) if p not in heading.columns.values()]
        return [p for word in words_in(text) for p in free if words[p] == word]

    if figures := places(glossary.FIGURE):
        heading.figures = {figures[0]: {}}
        heading.repeated |= dict.fromkeys(figures[1:], "")
        if "date" not in heading.columns and (moments := places(glossary.MOMENT)):
            heading.columns["date"] = moments[0]
        for times_are, text in (
            ("", glossary.SLOT),
            (STARTS, glossary.SLOT_START),
            (ENDS, glossary.SLOT_END),
        ):
            if columns := places(text):
                heading.slot_at = columns[0]
                heading.times_are = times_are or times_named(heading.cells[columns[0]])
                break


def slots_in(cells: list[str]) -> dict[int, int]:
    marks = {p: mark for p, cell in enumerate(cells) if cell and (mark := read_mark(cell))}
    return dict(zip(marks, slot_numbers(list(marks.values())), strict=True)) if len(marks) > 4 else {}


def candidates(row: Row, layouts: Iterable[Layout]) -> list[Heading]:
    """Reads a row as the heading of each layout that it has some column of, the fullest match first."""
    words = [word_of(cell[:200]) for cell in row[1]]
    slots = slots_in(row[1])
    matches = [match(layout, row, words, slots) for layout in layouts if layout.slots or not slots]
    possible = (one for one in matches if one.matched and not is_ruled_out(one, words))
    return sorted(possible, key=lambda one: (-one.matched, len(one.lacking)))


def choose(matches: Sequence[Heading], name: str) -> Heading | None:
    """Returns the match with the most required columns, all of them present, or None."""
    complete = [one for one in matches if not one.lacking]
    # A plan file that lacks a column must not pass for a simpler kind whose columns it happens to have.
    if not complete or matches[0].matched >= complete[0].matched + 2:
        return None
    best, place = complete[0], Place(name, complete[0].number)
    if len(complete) > 1 and complete[1].matched == best.matched:
        message = gettext_noop("The headings fit both %(first)s and %(second)s. Remove the other's columns.")
        raise Refused.at(place, message, first=best.layout.name, second=complete[1].layout.name)
    check_slots(best, place)
    return best


def check_slots(heading: Heading, place: Place) -> None:
    seen: set[int] = set()
    for position, slot in heading.slots.items():
        if slot in seen or not 1 <= slot <= SLOTS:
            raise Refused.at(
                place, SLOT_TWICE if slot in seen else NO_SUCH_SLOT, heading.cells[position][:80]
            )
        seen.add(slot)
    if 0 < len(seen) < SLOTS:
        lacking = [slot for slot in range(1, SLOTS + 1) if slot not in seen]
        raise Refused.at(place, SLOTS_LACKING, found=len(seen), slots=slot_list(lacking))
