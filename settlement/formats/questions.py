"""How a table was read, and what must be asked before it can be. See docs/questions.md.

All of it is kept untranslated, as JSON, so that each reader gets it in their own language.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from django.utils.translation import gettext, gettext_noop

from settlement.formats import glossary
from settlement.formats.records import Row
from settlement.problems import Problem

FIGURE, SLOT, ALL_SLOTS, UNIT = "figures", "slot", "1-48", "units"
IN_COLUMN = "column:"  # Before a heading, in a question about that column or an answer that names it.
LEAVE_OUT, READ = "leave_out", "read"
_ROLES = {
    FIGURE: gettext_noop("the figures"),
    SLOT: gettext_noop("the slot"),
    ALL_SLOTS: gettext_noop("slots 1 to 48"),
    UNIT: gettext_noop("the unit"),
    "": gettext_noop("not read"),
}


class Option(NamedTuple):
    """One answer that a question offers."""

    value: str
    message: str = ""  # English, marked with gettext_noop. It may have %(text)s.
    text: str = ""  # The file's own words, such as a heading.
    column: str = ""  # The one that the message speaks of, or else of which `value` is a fixed value.

    @property
    def label(self) -> str:
        if self.column and self.message:
            return gettext(self.message) % {
                "text": glossary.heading_in(glossary.reader_language(), "", self.column)
            }
        if self.column:
            return glossary.value_in(glossary.reader_language(), self.column, self.value)
        return gettext(self.message) % {"text": self.text} if self.message else self.text or self.value


@dataclass
class Question:
    """It is open until it has an answer, unless the file settles it and the answer is `assumed`."""

    id: str  # Such as unit, tax, times, figure, kind, point, quality or column:BG.
    title: Problem  # The question itself, in a few words.
    options: list[Option] = field(default_factory=list)
    takes_text: bool = False  # A code or a date may be typed instead.
    cause: Problem | None = None  # What is unclear, and where. It refuses the call while it is open.
    assumed: str = ""
    suggested: str = ""  # A likely answer to an open question. It is never taken unless it is given.
    answer: str = ""
    profile: str = ""  # The profile that gave the answer, if one did.
    # What the file says on the matter. A saved answer holds only for a file that says the same.
    evidence: str = ""
    # What else must be the same if a profile is picked by its headings alone, and not by name.
    context: str = ""
    can_be_saved: bool = True

    @property
    def is_open(self) -> bool:
        return not (self.answer or self.assumed)

    @property
    def taken(self) -> str:
        return self.answer or self.assumed

    def is_overruled_by(self, answer: str) -> bool:
        return self.assumed not in ("", answer)

    @property
    def taken_label(self) -> str:
        return next((option.label for option in self.options if option.value == self.taken), self.taken)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Question":
        parts = {
            "title": Problem(**stored["title"]),
            "options": [Option(*option) for option in stored["options"]],
            "cause": stored["cause"] and Problem(**stored["cause"]),
        }
        return cls(**{**stored, **parts})


class Use(NamedTuple):
    """What a column was read as, or where a label came from that has no column."""

    heading: str  # As it is written. It is empty for a label that an answer gave.
    read_as: str  # A column of the layout, FIGURE, SLOT or ALL_SLOTS. It is empty if it was not read.
    value: str = ""  # The label that all rows take.


@dataclass
class Reading:
    """How one table was read. A file in XML, JSON or a publisher's own layout has none."""

    file: str  # As problems name it, with its sheet or entry.
    signature: str = ""  # Of its headings, without the dates and codes among them.
    kind: str = ""
    uses: list[Use] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    first_rows: list[Row] = field(default_factory=list)  # Shortened for display.
    heading_row: int = 0
    is_left_out: bool = False
    has_own_headings: bool = False  # They are a template's, to the letter.

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if question.is_open]

    @property
    def answered(self) -> list[Question]:
        return [question for question in self.questions if question.answer]

    def worded_uses(self) -> list[tuple[str, str]]:
        """Returns each column's heading, or each label's value, beside what it was read as."""

        def role(name: str) -> str:
            return (
                gettext(_ROLES[name])
                if name in _ROLES
                else glossary.heading_in(glossary.reader_language(), self.kind, name)
            )

        def source(use: Use) -> str:
            value = glossary.value_in(glossary.reader_language(), use.read_as, use.value) if use.value else ""
            return ": ".join(filter(None, (use.heading, value)))

        return [(source(use), role(use.read_as)) for use in self.uses]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Reading":
        parts = {
            "uses": [Use(*use) for use in stored["uses"]],
            "questions": [Question.from_json(question) for question in stored["questions"]],
            "first_rows": [(number, cells) for number, cells in stored["first_rows"]],
        }
        return cls(**{**stored, **parts})
