"""Tables that were read alike, so that a thousand sheets are shown, answered and kept as one."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from settlement.formats.questions import Question, Reading

_DIGITS = re.compile(r"\d+")
VARIES = "…"


def is_label(question: Question) -> bool:
    """Returns whether each table may need an answer of its own, such as its point."""
    return question.takes_text and not question.id.startswith("unit")


def is_about_leaving_out(question: Question) -> bool:
    """Returns whether it asks if the table is to be read at all, which can spare its other questions."""
    return question.id == "sheet"


def _likeness(reading: Reading) -> Hashable:
    """The dates and codes in headings may differ, and so may the labels that each table takes."""
    uses = dict.fromkeys((_DIGITS.sub("0", use.heading), use.read_as) for use in reading.uses)
    questions = (
        (q.id, q.profile)
        if is_label(q)
        else (q.id, q.profile, q.answer, q.assumed, q.is_open and (q.suggested, q.evidence), *q.options)
        for q in reading.questions
    )
    return reading.signature, reading.kind, reading.is_left_out, tuple(uses), tuple(questions)


@dataclass
class LikeTables:
    tables: list[Reading]

    @property
    def first(self) -> Reading:
        return self.tables[0]

    @property
    def is_open(self) -> bool:
        return any(table.open_questions for table in self.tables)

    def asked(self) -> Iterator[tuple[Question, ...]]:
        """Yields each question as every table has it."""
        return zip(*(table.questions for table in self.tables), strict=True)

    def worded_uses(self) -> list[tuple[str, str]]:
        """Returns the first table's, with VARIES for a label that is not the same in all."""
        everywhere = set(self.first.uses).intersection(*(table.uses for table in self.tables))
        uses = [u._replace(value=VARIES) if u.value and u not in everywhere else u for u in self.first.uses]
        return replace(self.first, uses=uses).worded_uses()

    def answers(self) -> list[tuple[Question, str]]:
        """Returns each answered question, with the table that it is about if the answers differ."""
        found: list[tuple[Question, str]] = []
        for questions in self.asked():
            if len({question.answer for question in questions}) == 1:
                found.append((questions[0], ""))
            else:
                found += zip(questions, (table.file for table in self.tables), strict=True)
        return [(question, file) for question, file in found if question.answer]


def alike(readings: Iterable[Reading]) -> list[LikeTables]:
    groups: dict[Hashable, LikeTables] = {}
    for reading in readings:
        groups.setdefault(_likeness(reading), LikeTables([])).tables.append(reading)
    return list(groups.values())


def settled(reading: Reading) -> Reading:
    """Returns what is worth keeping for good: no rows, and no option that was not taken."""
    questions = [
        replace(question, cause=None, options=[o for o in question.options if o.value == question.taken])
        for question in reading.questions
    ]
    return replace(reading, questions=questions, first_rows=[])


def packed(readings: Sequence[Reading]) -> list[dict[str, Any]]:
    """Returns JSON in which each table has only what differs from the one before.

    Of like tables, only the first keeps its first rows.
    """
    firsts, stored = {id(group.first) for group in alike(readings)}, []
    before: dict[str, Any] = {}
    for reading in readings:
        whole = (reading if id(reading) in firsts else replace(reading, first_rows=[])).as_json()
        stored.append({name: part for name, part in whole.items() if before.get(name) != part})
        before = whole
    return stored


def unpacked(stored: Iterable[Mapping[str, Any]]) -> list[Reading]:
    whole: dict[str, Any] = {}
    readings = []
    for differences in stored:
        whole.update(differences)
        readings.append(Reading.from_json(whole))
    return readings
