"""Telling a table's kind from its heading row, and where each column stands."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import zip_longest

from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats import glossary
from settlement.formats.reading.slots import read_mark, slot_list, slot_numbers
from settlement.formats.records import Layout, Row
from settlement.formats.spelling import fold, narrow, unquote
from settlement.problems import Place, Refused

TWICE = gettext_noop("The column appears twice.")
SLOT_TWICE = gettext_noop("The slot is given twice.")
NO_SUCH_SLOT = gettext_noop("A day has slots 1 to 48.")
SLOTS_LACKING = gettext_noop("There are %(found)s slots, but a day has 48. Missing: %(slots)s.")
_REMARK = re.compile(r"[(\[【].*", re.DOTALL)


@lru_cache(maxsize=4096)
def _word(heading: str) -> str:
    """Returns a heading in its folded form, without a unit or remark in brackets."""
    return fold(_REMARK.sub("", unquote(narrow(heading))))


@cache
def _words(text: str) -> list[str]:
    return [_word(word) for word in text.split()]


@dataclass
class Heading:
    """A row read as the heading of one layout."""

    layout: Layout
    number: int
    cells: list[str]
    columns: dict[str, int] = field(default_factory=dict)  # Positions by the layout's names.
    slots: dict[int, int] = field(default_factory=dict)  # Slot numbers by position.
    # With one row for each slot: where the slot and the figure stand, and what a lone time means.
    slot_at: int | None = None
    figure_at: int | None = None
    times_are: str = ""
    unit_at: int | None = None  # A column that names each row's unit.
    repeated: list[int] = field(default_factory=list)

    @property
    def is_long(self) -> bool:
        return self.slot_at is not None and self.figure_at is not None

    @property
    def matched(self) -> int:
        return len(self.columns.keys() & self.layout.required_names) + 2 * self.is_long

    @property
    def lacking(self) -> list[str]:
        names = [name for name in self.layout.required_names if name not in self.columns]
        return [*names, "1-48"] if self.layout.slots and not (self.slots or self.is_long) else names

    @property
    def is_near(self) -> bool:
        """Returns whether the match is close enough that naming the columns which it lacks would help."""
        return self.matched >= 2 and bool(self.slots or self.matched >= len(self.lacking))

    @property
    def used(self) -> set[int]:
        others = (p for p in (self.slot_at, self.figure_at, self.unit_at) if p is not None)
        return {*self.columns.values(), *self.slots, *others}

    @property
    def needed(self) -> int:
        """Returns how many cells a row must have. One that was added to an export may lack its version."""
        version = self.layout.version and self.columns.get(self.layout.version.name)
        return max(self.used - {version}) + 1

    def is_repeated_by(self, cells: list[str]) -> bool:
        """Returns whether a row repeats this heading, as it does in files that were joined end to end."""
        pairs = [(p, _word(cells[p])) for p in self.columns.values() if p < len(cells)]
        names = {p: name for name, p in self.columns.items()}
        if all(word in _names(self.layout, names[p]) for p, word in pairs) and len(pairs) == len(names):
            return self.has_slots_of(cells)
        return False

    def has_slots_of(self, cells: list[str]) -> bool:
        marks = [mark for p in self.slots if p < len(cells) and (mark := read_mark(cells[p]))]
        return slot_numbers(marks) == list(self.slots.values())


def _names(layout: Layout, column: str) -> list[str]:
    return _words(" ".join(glossary.headings_of(layout.name, column)))


@cache
def _known_words(layout: str, columns: tuple[str, ...]) -> dict[str, frozenset[str]]:
    """Returns the words that may head each column. A column's own name never stands for another column."""
    exact = {_word(column) for column in columns}
    return {
        column: frozenset(_words(" ".join(glossary.headings_of(layout, column)))) - (exact - {_word(column)})
        for column in columns
    }


def _match(layout: Layout, row: Row, words: list[str], slots: dict[int, int]) -> Heading:
    heading = Heading(layout, *row, slots=slots)
    for name, known in _known_words(layout.name, layout.names).items():
        if known.isdisjoint(words):
            continue
        at = [p for p, word in enumerate(words) if word in known and p not in heading.columns.values()]
        if at:
            heading.columns[name] = at[0]
            heading.repeated += at[1:]
    heading.repeated = [p for p in heading.repeated if p not in heading.columns.values()]
    if layout.slots and not slots:
        _match_long(heading, words)
    if layout.slots and layout.slots.unit and "unit" not in layout.names:
        heading.unit_at = next((p for p, word in enumerate(words) if word in _words(glossary.UNIT)), None)
    return heading


def with_version(heading: Heading) -> Heading:
    """Returns the heading with the layout's version as its last column, if the table has that column."""
    layout, column = heading.layout, heading.layout.version
    known = _names(layout, column.name) if column else []
    at = [position for position, cell in enumerate(heading.cells) if _word(cell[:200]) in known]
    if not (column and at):
        return heading
    wider = replace(layout, columns=(*layout.columns, column))
    return replace(heading, layout=wider, columns=heading.columns | {column.name: at[0]})


def _is_ruled_out(heading: Heading, words: list[str]) -> bool:
    used = heading.used
    free = {word for position, word in enumerate(words) if position not in used}
    others = glossary.RULED_OUT_BY.get(heading.layout.name, ())
    return any(not free.isdisjoint(_names(heading.layout, column)) for column in others)


def joined(above: Row, below: Row) -> Row:
    """Merges a heading that is spread over two rows, as CSV has it once the merged cells are gone."""
    return below[0], [own or other for other, own in zip_longest(above[1], below[1], fillvalue="")]


def _match_long(heading: Heading, words: list[str]) -> None:
    def places(text: str) -> list[int]:
        free = [p for p in range(len(words)) if p not in heading.columns.values()]
        return [p for word in _words(text) for p in free if words[p] == word]

    if figures := places(glossary.FIGURE):
        heading.figure_at = figures[0]
        heading.repeated += figures[1:]
        if "date" not in heading.columns and (moments := places(glossary.MOMENT)):
            heading.columns["date"] = moments[0]
        heading.slot_at = heading.columns.get("date")  # Unless a column is found below, dates carry times.
        for times_are, text in (
            ("", glossary.SLOT),
            ("starts", glossary.SLOT_START),
            ("ends", glossary.SLOT_END),
        ):
            if columns := places(text):
                heading.slot_at, heading.times_are = columns[0], times_are
                break


def candidates(row: Row, layouts: Iterable[Layout]) -> list[Heading]:
    """Reads a row as the heading of each layout that it has some column of, the fullest match first."""
    words = [_word(cell[:200]) for cell in row[1]]
    marks = {p: mark for p, cell in enumerate(row[1]) if cell and (mark := read_mark(cell))}
    slots = dict(zip(marks, slot_numbers(list(marks.values())), strict=True)) if len(marks) > 4 else {}
    matches = [_match(layout, row, words, slots) for layout in layouts if layout.slots or not slots]
    possible = (match for match in matches if match.matched and not _is_ruled_out(match, words))
    return sorted(possible, key=lambda match: (-match.matched, len(match.lacking)))


def choose(matches: Sequence[Heading], name: str) -> Heading | None:
    """Returns the match with the most required columns, all of them present, or None."""
    complete = [match for match in matches if not match.lacking]
    # A plan file that lacks a column must not pass for a simpler kind whose columns it happens to have.
    if not complete or matches[0].matched >= complete[0].matched + 2:
        return None
    best, place = complete[0], Place(name, complete[0].number)
    if len(complete) > 1 and complete[1].matched == best.matched:
        message = gettext_noop("The headings fit both %(first)s and %(second)s. Remove the other's columns.")
        raise Refused.at(place, message, first=best.layout.name, second=complete[1].layout.name)
    if best.repeated:
        raise Refused.at(place, TWICE, best.cells[best.repeated[0]][:80])
    seen: set[int] = set()
    for position, slot in best.slots.items():
        if slot in seen or not 1 <= slot <= SLOTS:
            raise Refused.at(place, SLOT_TWICE if slot in seen else NO_SUCH_SLOT, best.cells[position][:80])
        seen.add(slot)
    if 0 < len(seen) < SLOTS:
        lacking = [slot for slot in range(1, SLOTS + 1) if slot not in seen]
        raise Refused.at(place, SLOTS_LACKING, found=len(seen), slots=slot_list(lacking))
    return best
