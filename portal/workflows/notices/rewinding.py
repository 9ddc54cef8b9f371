"""Bringing back to the present the times that notices and mail were given while the clock was ahead."""

from datetime import datetime

from django.db.models import Q, Value
from django.db.models.functions import Least

from portal.jobs.clock import TOLERANCE, is_plausible
from portal.jobs.kinds import periodic_task
from portal.models import Mailbox, Notice, Receipt
from portal.workflows.notices.mail import PAUSE, next_morning


@periodic_task(every_seconds=60)
def rewind_notices(now: datetime) -> None:
    """A notice from the future would head the inbox, and hide newer ones from an open page."""
    ahead = now + TOLERANCE
    notices = Notice.objects.filter(Q(updated_at__gt=ahead) | Q(closed_at__gt=ahead))
    if notices.exists() and is_plausible(now):
        notices.filter(updated_at__gt=ahead).update(
            updated_at=now, created_at=Least("created_at", Value(now))
        )
        notices.filter(closed_at__gt=ahead).update(closed_at=now)


@periodic_task(every_seconds=60)
def rewind_mail(now: datetime) -> None:
    """Ends the pauses, and makes due the mail, that the present clock could not have put off so far."""
    ahead = now + TOLERANCE
    resting = Mailbox.objects.filter(quiet_until__gt=ahead + PAUSE)
    if resting.exists():
        resting.update(quiet_until=None)
    daily = next_morning(now), next_morning(ahead)
    put_off = Receipt.objects.filter(mail_due__gt=ahead).exclude(mail_due__in=daily)
    if put_off.exists():
        put_off.update(mail_due=now)
