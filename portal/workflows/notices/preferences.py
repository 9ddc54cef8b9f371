"""Choosing how to be mailed. It concerns the user alone, so it leaves no audit entry."""

from collections.abc import Mapping

from portal.models import Mailbox, User


def set_preferences(user: User, *, language: str, paces: Mapping[str, str]) -> None:
    Mailbox.objects.update_or_create(user=user, defaults={"language": language, "paces": dict(paces)})
