"""Refusing to end, move or withdraw a record until its sender has seen what rests on it."""

from django.utils.translation import gettext_noop

from portal.queries.dependants import SEPARATOR, Confirmation, notes_on
from portal.queries.shown import Shown
from portal.workflows.guards.stale import Stale, refuse_if_stale
from settlement.problems import Problem, Refused

UNSEEN = gettext_noop("Nothing was done yet. Check what rests on this as it stands now, and then confirm.")


class Unconfirmed(Stale):
    """The dependants are not those that the sender saw. The first problem says so, and the rest list them."""

    def __init__(self, confirmation: Confirmation) -> None:
        super().__init__([Problem.of(UNSEEN), *notes_on(confirmation.dependants)])
        self.confirmation = confirmation


def beside_the_list(refused: Refused) -> list[Problem]:
    """Returns a refusal's problems for a page that lists the dependants itself."""
    return refused.problems[:1] if isinstance(refused, Unconfirmed) else refused.problems


def refuse_if_changed(shown: Shown, version: str | None) -> None:
    """Raises Stale if the record itself has changed. `version` is the record's, or a confirmation's."""
    refuse_if_stale(shown, version and version.partition(SEPARATOR)[0])


def refuse_if_unconfirmed(confirmation: Confirmation, version: str | None) -> None:
    """Raises Stale if the record has changed, and Unconfirmed if `version` is that of another list.

    No list is checked without a version, or with only the record's, and an empty one needs no confirming.
    A form that has listed nothing yet carries the version of an empty list. Call this under the write's lock.
    """
    refuse_if_changed(confirmation.shown, version)
    if confirmation.dependants and version and SEPARATOR in version and version != confirmation.version:
        raise Unconfirmed(confirmation)
