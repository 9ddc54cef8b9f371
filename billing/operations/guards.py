"""The lock and the checks that billing's operations begin with."""

from collections.abc import Iterable, Mapping

from django.utils.translation import gettext_noop

from billing.formats.content import Company
from billing.models import Counter
from settlement.actors import Actor
from settlement.formats import cells
from settlement.models import Run
from settlement.operations.master import OUTSIDE_AREAS
from settlement.problems import Refused

NOT_PENDING = gettext_noop("Someone has dealt with this already. Look at it again.")


def lock_areas(areas: Iterable[str]) -> None:
    """Until the transaction ends. Always in the same order, so that two cases cannot deadlock."""
    for area in sorted(set(areas)):
        Counter.objects.select_for_update().get_or_create(area=area)


def require_clerk(actor: Actor, areas: Iterable[str]) -> None:
    if outside := set(areas) - actor.areas:
        raise Refused.because(OUTSIDE_AREAS, area=", ".join(sorted(outside)))


def require_second_clerk(actor: Actor, requested_by: int | None) -> None:
    if actor.user_id is None or actor.user_id == requested_by:
        raise Refused.because(gettext_noop("A second clerk must approve this: you asked for it yourself."))


def require_published(run: Run) -> None:
    if run.published_at is None:
        raise Refused.because(gettext_noop("Publish the run before billing it."))


def required_text(text: str, longest: int) -> str:
    text = text.replace("\r\n", "\n").strip()
    if not text:
        raise Refused.because(gettext_noop("Write a few words of explanation."))
    if len(text) > longest:
        raise Refused.because(gettext_noop("The text is longer than %(limit)s characters."), limit=longest)
    if "\x00" in text:
        raise Refused.because(gettext_noop("The text holds a control character."))
    return text


def checked_operator(details: Mapping[str, str]) -> Company:
    """Details that are not set only make a document unqualified. A mistyped number would be frozen in it."""
    operator = Company.from_settings(details)
    if operator.registration_number:
        try:
            cells.registration_number(operator.registration_number)
        except cells.BadCell as bad:
            message = gettext_noop(
                "The operator's registration number %(number)s is not T and 13 digits with a "
                "matching check digit. Mend PORTAL_OPERATOR_REGISTRATION_NUMBER."
            )
            raise Refused.because(message, number=operator.registration_number) from bad
    return operator
