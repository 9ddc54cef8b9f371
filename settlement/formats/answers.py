"""The answers that a sender gives to a file's questions, now or in a saved profile."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.formats.questions import IN_COLUMN, Question, Reading
from settlement.problems import Place, Problem

ANY_FILE = ""
NOT_ASKED = gettext_noop("An answer was given to %(question)s, but that is not asked here.")
OTHER_TITLES = gettext_noop(
    "The profile %(name)s reads these headings differently, but was saved from a file with other titles."
)
# By a table's signature and a question's id: the answer, its evidence and its context.
Saved = Mapping[str, Mapping[str, Sequence[str]]]


class Profile(NamedTuple):
    name: str
    saved: Saved


def answers_to_save(readings: Iterable[Reading]) -> dict[str, dict[str, list[str]]]:
    """Returns what a profile keeps. Where tables with the same headings were answered apart, it has none."""
    saved: dict[str, dict[str, list[str]]] = {}
    clashes = set()
    for reading in readings:
        for question in reading.answered:
            entry = [question.answer, question.evidence, question.context]
            if question.can_be_saved or question.answer.startswith(IN_COLUMN):
                kept = saved.setdefault(reading.signature, {}).setdefault(question.id, entry)
                clashes |= {(reading.signature, question.id)} if kept[0] != entry[0] else set()
    for signature, id in clashes:
        del saved[signature][id]
    return {signature: answers for signature, answers in saved.items() if answers}


def _names_for(table: str) -> list[str]:
    """Returns a table's own name, and those of the workbook and ZIPs around it, from the inside out."""
    return [table, *reversed([table[: part.start()] for part in re.finditer(r" \[| > ", table)])]


@dataclass(frozen=True)
class Answers:
    """`given` is by file and question. A workbook's or a ZIP's name stands for all that is in it.

    An answer for ANY_FILE is taken only where the question is open, so it leaves clear files alone.
    """

    given: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    profiles: Sequence[Profile] = ()  # Those that a table's headings may pick.
    named: Profile | None = None

    def answer(self, reading: Reading, question: Question) -> None:
        """Gives a question its answer if there is one, and else perhaps a suggestion."""
        for file in [*_names_for(reading.file), *[ANY_FILE] * question.is_open]:
            if answer := self.given.get(file, {}).get(question.id):
                question.answer = answer
                return
        if self.named:
            self._from_named(self.named, reading, question)
        else:
            self._from_headings(reading, question)

    def _from_named(self, profile: Profile, reading: Reading, question: Question) -> None:
        own = profile.saved.get(reading.signature)
        tables = [own] if own else list(profile.saved.values()) if question.is_open else []
        entries = (table[question.id] for table in tables if question.id in table)
        if len(found := {answer for answer, evidence, _ in entries if evidence == question.evidence}) == 1:
            question.answer, question.profile = found.pop(), profile.name

    def _from_headings(self, reading: Reading, question: Question) -> None:
        if reading.has_own_headings and not question.is_open:
            return  # Or one sender's profile would convert everybody's clean files.
        found: dict[str, str] = {}
        under_other_titles: list[str] = []
        for profile in self.profiles:
            if entry := profile.saved.get(reading.signature, {}).get(question.id):
                holds_here = entry[2] == question.context or entry[0].startswith(IN_COLUMN)
                if entry[1] == question.evidence and holds_here:
                    found[entry[0]] = profile.name
                else:
                    question.suggested = question.suggested or entry[0]
                    if entry[1] == question.evidence and question.is_overruled_by(entry[0]):
                        under_other_titles.append(profile.name)
        if len(found) == 1:
            question.answer, question.profile = found.popitem()
        elif found and question.assumed:
            message = gettext_noop("The profiles %(names)s fit these headings, and answer differently.")
            question.cause = Problem.of(message, Place(reading.file), names=", ".join(sorted(found.values())))
            question.assumed = ""
        elif under_other_titles:
            question.cause = Problem.of(OTHER_TITLES, Place(reading.file), name=under_other_titles[0])
            question.assumed = ""

    def unasked(self, readings: Sequence[Reading]) -> Iterator[Problem]:
        """Yields a problem for each answer that no table asked for, since it may be mistyped."""
        asked: dict[str, set[str]] = defaultdict(set)
        with_left_out = set()
        for reading in readings:
            for file in (*_names_for(reading.file), ANY_FILE):
                asked[file].update(question.id for question in reading.questions)
                with_left_out |= {file} if reading.is_left_out else set()
        for file, answers in self.given.items():
            if file not in with_left_out:
                yield from (
                    Problem.of(NOT_ASKED, Place(file), question=q) for q in answers if q not in asked[file]
                )


NO_ANSWERS = Answers()
