"""Removing sessions that have expired, which Django leaves to whoever runs it."""

from datetime import datetime

from django.contrib.sessions.models import Session

from portal.jobs.batches import delete_in_batches
from portal.jobs.kinds import periodic_task


@periodic_task(every_seconds=3600, deletes=True)
def discard_expired_sessions(now: datetime) -> None:
    delete_in_batches(Session.objects.filter(expire_date__lt=now))
