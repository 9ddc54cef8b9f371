"""How a user wants to be mailed."""

from typing import NamedTuple

from django.conf import settings
from django.utils.translation import gettext, gettext_noop, override

from portal.models import Mailbox, Pace, Topic, User
from portal.queries.shown import Fact, Shown


class Preferences(NamedTuple):
    language: str
    paces: dict[str, str]  # By topic.


def preferences_of(user: User) -> Preferences:
    """Returns the user's choices, with the default for each that they have not made."""
    mailbox = Mailbox.objects.filter(user=user).first() or Mailbox(user=user)
    paces = {topic: mailbox.pace(topic) for topic in Topic.values}
    return Preferences(mailbox.language or settings.LANGUAGE_CODE, paces)


def shown_preferences(preferences: Preferences) -> Shown:
    with override(None):
        labels = {topic: str(label) for topic, label in Topic.choices}
    language = dict(settings.LANGUAGES)[preferences.language]
    facts = [Fact(labels[topic], pace, Pace(pace).label) for topic, pace in preferences.paces.items()]
    facts.append(Fact(gettext_noop("Language of e-mail"), preferences.language, language))
    return Shown(gettext("E-mail preferences"), facts)
