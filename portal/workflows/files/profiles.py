"""Saving a file's answers as a named profile, and deleting one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from django.db import IntegrityError, transaction
from django.utils.translation import gettext_noop

from portal.models import ReadingProfile
from portal.models.profiles import NAME_LENGTH
from portal.queries.files.profiles import NO_PROFILE, may_change, profile_areas, profiles_for, shown_profile
from portal.workflows.audit import trail as audit
from portal.workflows.guards.stale import refuse_if_stale
from settlement.actors import Actor
from settlement.formats.answers import answers_to_save
from settlement.formats.like_tables import packed, settled
from settlement.formats.questions import Reading
from settlement.problems import Conflicting, Refused

BAD_NAME = gettext_noop("Give the profile a name of up to %(length)s characters, on one line.")
TAKEN = gettext_noop("There is a profile called %(name)s already. Choose another name, or replace it.")
NOT_OWN = gettext_noop("The profile %(name)s also serves other areas, so it is not yours to change.")
GONE = gettext_noop("The profile %(name)s has been deleted meanwhile.")


class NameTaken(Conflicting):
    """The actor may replace `profile`, but has not said so."""

    def __init__(self, profile: ReadingProfile) -> None:
        super().__init__(Refused.because(TAKEN, name=profile.name).problems)
        self.profile = profile


def _owner(actor: Actor, party: str) -> dict[str, str]:
    if areas := profile_areas(actor):
        return {"areas": " ".join(sorted(areas)), "party": ""}
    if not party and len(actor.parties) == 1:
        (party,) = actor.parties
    if party not in actor.parties:
        raise Refused.because(gettext_noop("Say which of your parties the profile is for."))
    return {"areas": "", "party": party}


def check_name(name: str, *, actor: Actor, party: str = "", replaces: bool = False) -> ReadingProfile | None:
    """Returns the profile that saving under this name would replace. Raises Refused if it may not."""
    if name in ("", NO_PROFILE) or len(name) > NAME_LENGTH or not name.replace("\u3000", " ").isprintable():
        raise Refused.because(BAD_NAME, length=NAME_LENGTH)
    owner = _owner(actor, party)
    same = [p for p in profiles_for(actor).values() if (p.name, p.party) == (name, owner["party"])]
    if len(same) > 1:
        same = [profile for profile in same if profile.areas == owner["areas"]]
    if same and not may_change(actor, same[0]):
        raise Conflicting.because(NOT_OWN, name=name)
    if same and not replaces:
        raise NameTaken(same[0])
    return same[0] if same else None


def _record(action: str, profile: ReadingProfile, actor: Actor, now: datetime) -> None:
    areas = profile.areas.split()
    area = areas[0] if len(areas) == 1 else ""
    audit.record(actor, action, now=now, area=area, party=profile.party, profile=profile.name)


def _locked(profile: ReadingProfile, version: str | None) -> ReadingProfile:
    if (current := ReadingProfile.objects.select_for_update().filter(pk=profile.pk).first()) is None:
        raise Conflicting.because(GONE, name=profile.name)
    refuse_if_stale(shown_profile(current), version)
    return current


@transaction.atomic
def save_profile(
    name: str,
    readings: Sequence[Reading],
    *,
    actor: Actor,
    now: datetime,
    party: str = "",
    replaces: bool = False,
    version: str | None = None,
) -> ReadingProfile:
    """Keeps the readings' answers. A profile of that name is only replaced if asked, and keeps its owner."""
    if any(reading.open_questions for reading in readings):
        raise Refused.because(gettext_noop("Answer every question before saving a profile."))
    if not (saved := answers_to_save(readings)):
        raise Refused.because(gettext_noop("These files have no answer that a profile can keep."))
    name = name.strip()
    if earlier := check_name(name, actor=actor, party=party, replaces=replaces):
        profile, action = _locked(earlier, version), gettext_noop("Replaced the profile %(profile)s.")
    else:
        profile = ReadingProfile(name=name, **_owner(actor, party))
        action = gettext_noop("Saved the profile %(profile)s.")
    tables: dict[str, Reading] = {}
    for reading in map(settled, readings):
        if kept := [
            question for question in reading.answered if question.id in saved.get(reading.signature, ())
        ]:
            table = tables.setdefault(reading.signature, replace(reading, file="", questions=[]))
            table.questions += [
                replace(q, profile="") for q in kept if all(q.id != o.id for o in table.questions)
            ]
    profile.saved, profile.tables = saved, packed(list(tables.values()))
    profile.saved_by, profile.saved_at = actor.name, now
    try:
        with transaction.atomic():
            profile.save()
    except IntegrityError as error:
        raise Conflicting.because(TAKEN, name=name) from error
    _record(action, profile, actor, now)
    return profile


@transaction.atomic
def delete_profile(
    profile: ReadingProfile, *, actor: Actor, now: datetime, version: str | None = None
) -> None:
    """The imports that it answered keep their answers, and its name."""
    if not may_change(actor, profile):
        raise Conflicting.because(NOT_OWN, name=profile.name)
    _locked(profile, version).delete()
    _record(gettext_noop("Deleted the profile %(profile)s."), profile, actor, now)
