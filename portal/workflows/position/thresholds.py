"""Setting or clearing one's threshold. It concerns the user alone, so it leaves no audit entry."""

from datetime import datetime

from django.db import transaction

from portal.models import PositionThreshold, User
from portal.queries.position.days import own_positions
from portal.queries.position.thresholds import shown_threshold, threshold_of
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.position.alerts import lock_user, open_alerts, update_alerts


def set_threshold(user: User, yen: int | None, *, now: datetime, version: str | None = None) -> None:
    """None clears it. The user's notices follow at once."""
    positions = [] if yen is None else own_positions(user, now=now)
    with transaction.atomic():
        lock_user(user)
        refuse_if_stale(shown_threshold(threshold_of(user)), version)
        if yen is None:
            PositionThreshold.objects.filter(user=user).delete()
        else:
            PositionThreshold.objects.update_or_create(user=user, defaults={"yen": yen})
        update_alerts(user, yen, positions, open_alerts(user)[user.pk], now=now)
