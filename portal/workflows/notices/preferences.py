"""Choosing how to be mailed. It concerns the user alone, so it leaves no audit entry."""

from collections.abc import Mapping

from django.db import transaction

from portal.models import Mailbox, User
from portal.queries.notices.preferences import preferences_of, shown_preferences
from portal.workflows.guards.stale import refuse_if_stale


@transaction.atomic
def set_preferences(
    user: User, *, language: str, paces: Mapping[str, str], version: str | None = None
) -> None:
    Mailbox.objects.select_for_update().get_or_create(user=user)
    refuse_if_stale(shown_preferences(preferences_of(user)), version)
    Mailbox.objects.filter(user=user).update(language=language, paces=dict(paces))
