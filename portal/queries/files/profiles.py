"""Whose profiles a sender may use, and the answers that go with one sending of files."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from django.utils.translation import gettext, gettext_noop

from portal.access import Viewer, visible
from portal.access.files import profiles_of_owners
from portal.models import ReadingProfile
from portal.queries.shown import Editor, Fact, Shown
from settlement.actors import OPERATOR, Actor
from settlement.formats.answers import ANY_FILE, Answers, Profile
from settlement.formats.like_tables import LikeTables, unpacked
from settlement.formats.questions import Reading
from settlement.problems import Refused, printable

NO_PROFILE = "-"  # In place of a name: not even the headings pick one.
WHEREVER_OPEN = "*"  # In place of a file.
_TAKEN_BACK = "\0"
Given = Mapping[str, Mapping[str, str]]


def profile_areas(actor: Actor) -> frozenset[str]:
    """In a participant's portal the company has one set of profiles, on whichever page it sends files."""
    return OPERATOR.areas if actor.keeps_own_books else actor.areas


def labelled(profiles: Iterable[ReadingProfile]) -> dict[str, ReadingProfile]:
    """Returns profiles by name, to which the owner is added where two have the same."""

    def owner(profile: ReadingProfile) -> str:
        return "all areas" if set(profile.areas.split()) == OPERATOR.areas else profile.party or profile.areas

    listed = sorted(profiles, key=lambda profile: (profile.name, profile.pk))
    names = Counter(profile.name for profile in listed)
    return {p.name if names[p.name] == 1 else f"{p.name} ({owner(p)})": p for p in listed}


def profiles_for(actor: Actor) -> dict[str, ReadingProfile]:
    owned = profiles_of_owners(profile_areas(actor), actor.parties)
    return labelled(ReadingProfile.objects.filter(owned).defer("tables"))


def may_change(actor: Actor, profile: ReadingProfile) -> bool:
    """A profile of several areas serves the clerks of each, but it takes all of them to change it."""
    if profile.party:
        return profile.party in actor.parties
    return profile_areas(actor).issuperset(profile.areas.split())


def shown_profile(profile: ReadingProfile) -> Shown:
    facts = [Fact(gettext_noop("Answers"), [profile.pk, profile.saved], "")]
    subject = f"{gettext('Profile')} {profile.name}"
    return Shown(subject, facts, lambda: Editor(profile.saved_by, profile.saved_at))


class ListedProfile(NamedTuple):
    name: str
    row: ReadingProfile
    can_change: bool

    @property
    def tables(self) -> list[Reading]:
        return unpacked(self.row.tables)

    @property
    def like_tables(self) -> list[LikeTables]:
        return [LikeTables([table]) for table in self.tables]

    @property
    def shown(self) -> Shown:
        return shown_profile(self.row)


def listed_profiles(viewer: Viewer) -> list[ListedProfile]:
    rows = labelled(visible(viewer.user, ReadingProfile))
    return [ListedProfile(name, row, may_change(viewer.in_all_roles, row)) for name, row in rows.items()]


@dataclass(frozen=True)
class Replies:
    """A sender's answers, with a copy of their profiles, so that the files are always read the same way."""

    given: Given = field(default_factory=dict)
    profile: str = ""  # The name that was chosen, NO_PROFILE, or nothing if the headings choose.
    profiles: Sequence[Profile] = ()
    # A page's answers may be left over from an earlier round, so one that is not asked for refuses nothing.
    is_lenient: bool = False

    @property
    def answers(self) -> Answers:
        if self.profile and self.profiles:
            return Answers(self.given, named=self.profiles[0])
        return Answers(self.given, self.profiles)

    def as_json(self) -> dict[str, Any]:
        return {name: part for name, part in vars(self).items() if part}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Replies":
        return cls(**{**stored, "profiles": [Profile(*profile) for profile in stored.get("profiles", ())]})


NO_REPLIES = Replies()


def replies_of(
    actor: Actor, given: Given | None = None, profile: str = "", *, is_lenient: bool = False
) -> Replies:
    """Returns the answers with the actor's profiles as they are now. Raises Refused for an unknown name."""
    own = {} if profile == NO_PROFILE else profiles_for(actor)
    if profile not in ("", NO_PROFILE):
        if profile not in own:
            message = gettext_noop("You have no profile called %(name)s. Yours are: %(names)s.")
            raise Refused.because(message, name=printable(profile), names=", ".join(own) or "–")
        own = {profile: own[profile]}
    profiles = [Profile(name, row.saved) for name, row in own.items()]
    return Replies(given or {}, profile, profiles, is_lenient and bool(given))


def renewed(replies: Replies, actor: Actor) -> Replies:
    """Returns the same answers with the profiles as they are now. If the named one has gone, none is used."""
    profile = replies.profile if replies.profile in ("", *profiles_for(actor)) else NO_PROFILE
    return replies_of(actor, replies.given, profile, is_lenient=replies.is_lenient)


def by_file(answers: Iterable[tuple[str, str, str]], names: Sequence[str]) -> Given:
    """Gathers each file, question and answer. With one file in the call, a bare answer is for that file."""
    given: dict[str, dict[str, str]] = {}
    for file, question, answer in answers:
        target = file or (names[0] if len(names) == 1 else WHEREVER_OPEN)
        of_file = given.setdefault(ANY_FILE if target == WHEREVER_OPEN else target, {})
        if of_file.setdefault(question, answer) != answer:
            message = gettext_noop("Two different answers were given to %(question)s.")
            raise Refused.because(message, question=printable(question))
    return given


def after_answering(readings: Sequence[Reading], new: Given) -> Given:
    """Returns each table's earlier answers with the new ones, of which an empty one takes an answer back.

    Raises Refused for an answer to what these readings do not ask.
    """
    answers = Answers({file: {id: a or _TAKEN_BACK for id, a in own.items()} for file, own in new.items()})
    if unasked := list(answers.unasked(readings)):
        raise Refused(unasked)
    given: dict[str, dict[str, str]] = {}
    for reading in readings:
        for question in reading.questions:
            answers.answer(reading, afresh := replace(question, answer="", profile=""))
            answer = afresh.answer or ("" if question.profile else question.answer)
            if answer not in ("", _TAKEN_BACK):
                given.setdefault(reading.file, {})[question.id] = answer
    return given
