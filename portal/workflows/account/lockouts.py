"""Ending on time the waits after failed sign-ins that were stamped while the clock was ahead."""

from datetime import datetime

from axes.models import AccessAttempt
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.jobs.clock import TOLERANCE, is_plausible
from portal.jobs.kinds import periodic_task


@periodic_task(every_seconds=60)
def rewind_lockouts(now: datetime) -> None:
    """The failures still count, and each wait begins anew. Under a wrong clock every one-time code fails."""
    for model, field in ((AccessAttempt, "attempt_time"), (TOTPDevice, "throttling_failure_timestamp")):
        ahead = model.objects.filter(**{f"{field}__gt": now + TOLERANCE})
        if ahead.exists() and is_plausible(now):
            ahead.update(**{field: now})
