"""Living with a clock that was once ahead."""

from datetime import datetime, timedelta

from django.db import transaction

from portal.models import SteadyClock
from settlement.models import Change

# A stored time is from a fast clock if it is further ahead than hosts differ, or than a sweep can take.
TOLERANCE = timedelta(minutes=5)
STEP_EVERY, LONGEST_STEP = timedelta(hours=1), timedelta(hours=3)


def is_plausible(now: datetime) -> bool:
    """Returns False for a clock that is before every input, such as one that was reset to 1970."""
    return Change.objects.filter(received_at__lte=now + TOLERANCE).exists()


@transaction.atomic
def steady_time(now: datetime) -> datetime | None:
    """Returns a time to delete by. It is never after `now`, and follows a jump by three hours each hour.

    Returns None for an implausible clock, and on the first call, which has nothing to compare `now` with.
    """
    if not is_plausible(now):
        return None
    clock, is_new = SteadyClock.objects.select_for_update().get_or_create(
        pk=1, defaults={"reading": now, "stepped_at": now}
    )
    if now >= clock.stepped_at + STEP_EVERY:
        clock.reading += LONGEST_STEP
        clock.stepped_at = now
    clock.reading, clock.stepped_at = min(clock.reading, now), min(clock.stepped_at, now)
    clock.save()
    return None if is_new else clock.reading
