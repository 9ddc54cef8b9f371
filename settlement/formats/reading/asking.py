"""Putting one table's questions, and taking the answers that fit them."""

from collections.abc import Callable
from dataclasses import replace

from django.utils.translation import gettext_noop

from settlement.formats.answers import NO_ANSWERS, Answers
from settlement.formats.cells import BadCell
from settlement.formats.questions import LEAVE_OUT, Option, Question, Reading
from settlement.problems import Place, Problem, Refused

NOT_AN_OPTION = gettext_noop("This is no answer to %(question)s. It takes: %(allowed)s.")
LEAVE_IT_OUT = Option(LEAVE_OUT, gettext_noop("Leave it out"))


class LeftOut(Exception):
    """An answer says that the table is not to be read."""


class Asker:
    def __init__(self, name: str, answers: Answers = NO_ANSWERS, *, may_leave_out: bool = False) -> None:
        self.reading, self._answers = Reading(name), answers
        self.may_leave_out = may_leave_out  # A sheet or a ZIP's entry may be.
        self.titles = ""  # What tells one sender's table from another's with the same headings.

    def rehearsing(self) -> "Asker":
        """Returns one that gives the same answers, and keeps its questions to itself."""
        other = Asker(self.reading.file, self._answers)
        other.reading, other.titles = replace(self.reading), self.titles
        return other

    def at(self, row: int | None = None) -> Place:
        return Place(self.reading.file, row)

    def ask(self, question: Question, read_text: Callable[[str], object] | None = None) -> str:
        """Returns the answer, or "" while the question is open. It replaces an earlier one with its id.

        With `read_text`, any text is an answer too unless that raises BadCell.
        """
        question.takes_text = read_text is not None
        if question.assumed and not question.context:
            question.context = self.titles
        self._answers.answer(self.reading, question)
        if question.answer and (fault := self._fault_in(question, read_text)):
            if not question.profile:
                question.cause, question.assumed = fault, ""
            question.answer = question.profile = ""
        others = [other for other in self.reading.questions if other.id != question.id]
        self.reading.questions = [*others, question]
        return question.taken

    def _fault_in(self, question: Question, read_text: Callable[[str], object] | None) -> Problem | None:
        allowed = [option.value for option in question.options]
        if question.answer in allowed:
            return None
        if not read_text:
            listed = ", ".join(allowed)[:400]
            return Problem.of(
                NOT_AN_OPTION, self.at(), "", question.answer, question=question.id, allowed=listed
            )
        try:
            read_text(question.answer)
        except BadCell as bad:
            return Problem.of(bad.message, self.at(), question.id, question.answer, **bad.params)
        return None

    def refuse_if_open(self) -> None:
        causes: list[Problem] = []
        for question in self.reading.open_questions:
            assert question.cause
            causes += [question.cause] * (question.cause not in causes)
        if causes:
            raise Refused(causes)
