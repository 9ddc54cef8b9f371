"""The form that puts a file's questions, and the one that saves their answers as a profile."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.models.profiles import NAME_LENGTH
from portal.queries.files.profiles import (
    NO_PROFILE,
    Given,
    Replies,
    profile_areas,
    profiles_for,
    replies_of,
    shown_profile,
)
from portal.web.acting import posted_version
from portal.web.forms import show_refusal
from portal.web.guards import Request
from portal.workflows.files.profiles import NameTaken, save_profile
from settlement.actors import Actor
from settlement.formats import cells
from settlement.formats.answers import answers_to_save
from settlement.formats.like_tables import LikeTables, alike, is_about_leaving_out, is_label
from settlement.formats.questions import Question, Reading
from settlement.problems import Refused

# One form must stay within the fields that a request may have. Open questions come first.
MAX_FIELDS = 800
MAX_TABLES_ASKED = 200
MAX_TABLES_APART = 50
CHOSEN, TAKE_BACK = "=", "back"  # An option's value follows CHOSEN, so that none can be TAKE_BACK.


def profile_field(actor: Actor, initial: str = "") -> forms.ChoiceField | None:
    """Returns the choice of a profile, or None if the actor has none.

    The chosen one is listed even if it has been deleted, or the browser would choose another in its place.
    """
    names = [name for name in dict.fromkeys([*profiles_for(actor), initial]) if name not in ("", NO_PROFILE)]
    if not names:
        return None
    choices: list[tuple[str, Any]] = [
        ("", _("Whichever has the same headings")),
        (NO_PROFILE, _("Use no profile")),
    ]
    choices += zip(names, names, strict=True)
    return forms.ChoiceField(label=_("Profile"), choices=choices, required=False, initial=initial)


class ProfileChoiceForm(forms.Form):
    """For an upload page. It has no field where there is no profile to choose."""

    def __init__(self, actor: Actor) -> None:
        super().__init__()
        if field := profile_field(actor):
            self.fields["profile"] = field


def _field_name(*parts: str) -> str:
    return "q" + hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


class Asked(NamedTuple):
    """One question, as it is put for like tables."""

    question: Question  # An open one, if any table has it open.
    choice: forms.BoundField | None
    text: forms.BoundField | None
    each: list[forms.BoundField]  # A label for each table.
    not_listed: int
    apart: list[forms.BoundField]  # A choice for each table, where they should not all have the same.
    likely: forms.BoundField | None  # Gives each table its own likely label.


class Group(NamedTuple):
    like: LikeTables
    open: list[Asked]
    settled: list[Asked]


class QuestionsForm(forms.Form):
    """`given` has every earlier answer that still stands, and the new ones. Render `parts/questions.html`."""

    def __init__(
        self, readings: Sequence[Reading], data: Any = None, *, actor: Actor | None = None, profile: str = ""
    ) -> None:
        super().__init__(data)
        self.readings, self._actor, self._profile = readings, actor, profile
        self._asked: list[tuple[Reading, Question, list[str]]] = []
        self._likely: dict[
            tuple[str, str], str
        ] = {}  # By table and question, the box that takes its suggestion.
        self.like_tables = alike(readings)
        self.groups: list[Group] = []
        self.groups_not_listed = 0
        for like in sorted(self.like_tables, key=lambda like: not like.is_open):
            if len(self.fields) + 3 * len(like.first.questions) > MAX_FIELDS:
                self.groups_not_listed += 1
            elif asked := [self._ask(like, questions) for questions in like.asked()]:
                first = [one for one in asked if one.question.is_open]
                rest = [one for one in asked if not one.question.is_open]
                first += [one for one in rest if first and is_about_leaving_out(one.question)]
                self.groups.append(Group(like, first, [one for one in rest if one not in first]))
        if actor and self.groups and (field := profile_field(actor, profile)):
            self.fields["profile"] = field

    @property
    def is_open(self) -> bool:
        return any(reading.open_questions for reading in self.readings)

    def _add(self, name: str, field: forms.Field) -> forms.BoundField:
        self.fields[name] = field
        return self[name]

    def _text(self, name: str, label: str, typed: str, suggested: str = "") -> forms.BoundField:
        hint = suggested and gettext("Perhaps %(answer)s") % {"answer": suggested}
        options: dict[str, Any] = {"label": label, "initial": typed, "help_text": hint}
        return self._add(name, forms.CharField(required=False, max_length=cells.TEXT_LENGTH, **options))

    def _choice(self, name: str, questions: Sequence[Question]) -> forms.BoundField | None:
        first = questions[0]
        common = set(first.options).intersection(*(question.options for question in questions))
        likely = gettext("%(answer)s (likely)")
        choices = [
            (
                CHOSEN + o.value,
                likely % {"answer": o.label} if first.is_open and o.value == first.suggested else o.label,
            )
            for o in first.options
            if o in common
        ]
        if not choices:
            return None
        if any(question.answer and not question.profile for question in questions):
            choices.append((TAKE_BACK, gettext("Take the answer back")))
        taken = CHOSEN + first.taken if len({question.taken for question in questions}) == 1 else None
        field = forms.ChoiceField(choices=choices, widget=forms.RadioSelect, required=False, initial=taken)
        return self._add(name, field)

    def _ask(self, like: LikeTables, questions: Sequence[Question]) -> Asked:
        pairs = sorted(zip(like.tables, questions, strict=True), key=lambda pair: not pair[1].is_open)
        shown, name = pairs[0][1], _field_name(like.first.file, questions[0].id)
        choice, text, each = self._choice(name, questions), None, []
        offered = {value.removeprefix(CHOSEN) for value, _ in choice.field.choices} if choice else set()  # type: ignore[attr-defined]

        def typed(question: Question) -> tuple[str, str]:
            texts = question.taken, question.suggested * question.is_open
            return "" if texts[0] in offered else texts[0], "" if texts[1] in offered else texts[1]

        is_each_own = is_label(shown) and len(pairs) > 1
        if shown.takes_text and not is_each_own:
            label = gettext("Or type it") if choice else gettext("Type it")
            text = self._text(f"{name}-text", label, *typed(shown))
        elif shown.takes_text:
            text = self._text(f"{name}-text", gettext("Or type one that holds for all of these tables"), "")
        room = min(MAX_TABLES_ASKED, MAX_FIELDS - len(self.fields)) * is_each_own
        is_divisible = not is_each_own and 1 < len(pairs) <= MAX_TABLES_APART
        options = [("", gettext("As chosen above")), *((CHOSEN + o.value, o.label) for o in shown.options)]
        apart = []
        for at, (table, question) in enumerate(pairs):
            own = f"{_field_name(table.file, question.id)}-own"
            if at < room:
                each.append(self._text(own, table.file, *typed(question)))
            elif is_divisible and len(self.fields) < MAX_FIELDS // 2:
                apart.append(
                    self._add(own, forms.ChoiceField(label=table.file, choices=options, required=False))
                )
            self._asked.append((table, question, [own, f"{name}-text", name]))
        likely = self._likely_box(f"{name}-likely", pairs) if is_each_own else None
        return Asked(shown, choice, text, each, len(pairs) - len(each) if each else 0, apart, likely)

    def _likely_box(self, name: str, pairs: Sequence[tuple[Reading, Question]]) -> forms.BoundField | None:
        if not (tables := {(table.file, q.id): name for table, q in pairs if q.is_open and q.suggested}):
            return None
        self._likely |= tables
        label = gettext("Take each table's likely answer, where no other is given")
        return self._add(name, forms.BooleanField(label=label, required=False))

    def _new_answer(self, names: Iterable[str]) -> str | None:
        """Returns the first that was altered. It is empty if it was taken back, and None if left alone."""
        found = None
        for name in names:
            if name not in self.data or name not in self.cleaned_data:
                continue
            if (value := self.cleaned_data[name]) == (self.fields[name].initial or ""):
                continue
            if isinstance(self.fields[name], forms.ChoiceField):
                value = "" if value == TAKE_BACK else value.removeprefix(CHOSEN)
            if value:
                return str(value)
            found = ""
        return found

    @property
    def is_altered(self) -> bool:
        """Returns whether the posted form asks for another reading than its page showed."""
        is_same_profile = self.data.get("profile", self._profile) == self._profile
        return not is_same_profile or self.given != QuestionsForm(self.readings).given

    @property
    def given(self) -> Given:
        self.is_valid()
        given = {r.file: {q.id: q.answer for q in r.answered if not q.profile} for r in self.readings}
        for table, question, names in self._asked if self.is_bound else ():
            if answer := self._new_answer(names):
                given[table.file][question.id] = answer
            elif self.cleaned_data.get(self._likely.get((table.file, question.id), "")):
                given[table.file][question.id] = question.suggested
            elif answer is not None:
                given[table.file].pop(question.id, None)
        return {file: answers for file, answers in given.items() if answers}

    def replies(self) -> Replies:
        """Returns what to read the files with next. Raises Refused if the chosen profile has gone."""
        assert self._actor
        return replies_of(self._actor, self.given, self.data.get("profile", self._profile), is_lenient=True)


class ProfileForm(forms.Form):
    """Render `parts/save_profile.html`. After a name that is taken, it offers to replace that profile."""

    profile_name = forms.CharField(label=_("Name of the profile"), max_length=NAME_LENGTH)

    def __init__(self, readings: Sequence[Reading], data: Any = None, *, actor: Actor) -> None:
        super().__init__(data)
        self.readings, self._actor = readings, actor
        self.to_replace: tuple[str, Any] | None = None
        if len(actor.parties) > 1 and not profile_areas(actor):
            choices = [(party, party) for party in sorted(actor.parties)]
            self.fields["party"] = forms.ChoiceField(label=_("Party"), choices=choices)

    @property
    def is_offered(self) -> bool:
        is_open = any(reading.open_questions for reading in self.readings)
        is_new = any(not question.profile for reading in self.readings for question in reading.answered)
        return bool(self.errors) or (is_new and not is_open and bool(answers_to_save(self.readings)))

    def save(self, request: Request) -> bool:
        """Returns whether it was saved. If not, show the form again."""
        if not self.is_valid():
            return False
        name, party = self.cleaned_data["profile_name"], self.cleaned_data.get("party", "")
        options: dict[str, Any] = {"actor": self._actor, "now": timezone.now(), "party": party}
        if self.data.get("save_profile") == f"replace:{name}":
            options |= {"replaces": True, "version": posted_version(request)}
        try:
            save_profile(name, self.readings, **options)
        except Refused as refused:
            show_refusal(self, refused)
            same = (p for p in profiles_for(self._actor).values() if p.name == name)
            taken = (
                refused.profile
                if isinstance(refused, NameTaken)
                else "replaces" in options and next(same, None)
            )
            self.to_replace = (name, shown_profile(taken)) if taken else None
            return False
        messages.success(request, gettext("The profile %(name)s was saved.") % {"name": name})
        return True
