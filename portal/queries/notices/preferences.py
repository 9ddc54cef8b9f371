"""How a user wants to be mailed."""

from typing import NamedTuple

from django.conf import settings

from portal.models import Mailbox, Topic, User


class Preferences(NamedTuple):
    language: str
    paces: dict[str, str]  # By topic.


def preferences_of(user: User) -> Preferences:
    """Returns the user's choices, with the default for each that they have not made."""
    mailbox = Mailbox.objects.filter(user=user).first() or Mailbox(user=user)
    paces = {topic: mailbox.pace(topic) for topic in Topic.values}
    return Preferences(mailbox.language or settings.LANGUAGE_CODE, paces)
