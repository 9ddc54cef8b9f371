"""Refusing a write whose sender has not seen the record as it is now."""

from collections.abc import Iterator

from django.utils.translation import gettext, gettext_noop

from portal.queries.shown import Shown
from settlement.problems import Conflicting, Problem
from settlement.vocabulary import JAPAN

CHANGED = gettext_noop("Nothing was done, because this has changed since you saw it: %(subject)s.")
CHANGED_BY = gettext_noop(
    "Nothing was done, because this has changed since you saw it: %(subject)s. "
    "The last change was by %(editor)s, at %(time)s."
)
IS_NOW = gettext_noop("%(label)s, now: %(value)s")
DIFFERS = gettext_noop("Changed: %(label)s")


class Stale(Conflicting):
    """The record is not as its sender saw it."""


def changes_in(shown: Shown, version: str) -> Iterator[Problem]:
    """Says who changed the record, and what it holds now where it differs from that version."""
    if editor := shown.last_editor():
        time = f"{editor.at.astimezone(JAPAN):%Y-%m-%d %H:%M}"
        yield Problem.of(CHANGED_BY, subject=shown.subject, editor=editor.name, time=time)
    else:
        yield Problem.of(CHANGED, subject=shown.subject)
    for fact in shown.changed_since(version):
        yield Problem.of(IS_NOW if fact.wording else DIFFERS, label=gettext(fact.label), value=fact.wording)


def refuse_if_stale(shown: Shown, version: str | None) -> None:
    """Raises Stale unless `version` is the record's, or none was given.

    Call it in the write's transaction, with a record that was read under the write's lock.
    """
    if version and version != shown.version:
        raise Stale(changes_in(shown, version))
