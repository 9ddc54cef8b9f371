"""Writing the audit trail."""

from datetime import datetime

from django.utils.translation import gettext_noop

from portal.models import AuditEntry
from settlement.actors import Actor

READ = gettext_noop("Read %(page)s.")


def record(
    actor: Actor,
    action: str,
    /,
    *,
    now: datetime,
    area: str = "",
    party: str = "",
    url: str = "",
    **params: object,
) -> None:
    """Adds an entry to the audit trail. Call this in the action's transaction.

    `action` is an English template marked with gettext_noop. Without `area`, `portal.access.audit` says
    which clerks see the entry.
    """
    AuditEntry.objects.create(
        happened_at=now,
        user_id=actor.user_id,
        actor=actor.name,
        action=action,
        params={name: str(value) for name, value in params.items()},
        area=area,
        party=party,
        url=url,
        is_viewing=action == READ,
    )
