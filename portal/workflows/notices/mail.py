"""Notices by e-mail. Whatever has gathered for a user goes in one message, and then there is a pause."""

import logging
import time
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import Q
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.text import Truncator
from django.utils.translation import gettext

from portal.access.viewers import company_users
from portal.jobs.kinds import periodic_task
from portal.models import Mailbox, Notice, Pace, Receipt, Role, RoleKind, User
from portal.queries.notices.inbox import open_and_unread
from settlement.queries.master import FEW
from settlement.vocabulary import JAPAN

logger = logging.getLogger(__name__)

PAUSE = timedelta(minutes=10)
DAILY_HOUR = 7
MAX_LISTED = 20
TIMEOUT_SECONDS = 10  # For one answer of the mail server, and for one round, after which invitations go.


@periodic_task(every_seconds=5, mails=True)
def send_mail(now: datetime) -> None:
    """Addresses the new notices, then mails each user who has some due and is not within a pause."""
    while Notice.objects.filter(is_addressed=False).exists() and _address(now) == FEW:
        pass
    give_up = time.monotonic() + TIMEOUT_SECONDS
    resting = Mailbox.objects.filter(quiet_until__gt=now).values("user")
    due = Receipt.objects.filter(mail_due__lte=now).exclude(user__in=resting)
    for user in User.objects.filter(pk__in=due.values("user")).order_by("pk"):
        if time.monotonic() > give_up:
            return
        try:
            _mail(user, now)
        except Exception:
            logger.exception("The mail to %s was not sent, and will be tried again.", user.username)


def next_morning(now: datetime) -> datetime:
    morning = now.astimezone(JAPAN).replace(hour=DAILY_HOUR, minute=0, second=0, microsecond=0)
    return morning if morning > now else morning + timedelta(days=1)


def _audiences(notice: Notice) -> list[tuple[str, str]]:
    if not notice.party:
        return [(RoleKind.CLERK, notice.area)]
    kinds = {RoleKind.STAFF: notice.for_staff, RoleKind.RETAILER: notice.for_retailers}
    return [(kind, notice.party) for kind, is_for in kinds.items() if is_for]


@transaction.atomic
def _address(now: datetime) -> int:
    """Puts new notices in their readers' outgoing mail, and returns how many there were."""
    notices = list(Notice.objects.filter(is_addressed=False).select_for_update(skip_locked=True)[:FEW])
    roles = Role.objects.filter(party__in={notice.party for notice in notices}, user__is_active=True)
    readers = defaultdict(set)
    for user, kind, party, area in roles.exclude(user__email="").values_list("user", "kind", "party", "area"):
        readers[kind, party or area].add(user)
    if settings.IS_PARTICIPANT and (areas := {notice.area for notice in notices if not notice.party}):
        company = set(company_users().exclude(email="").values_list("pk", flat=True))
        readers.update({(RoleKind.CLERK, area): company for area in areas})
    mailboxes = {box.pk: box for box in Mailbox.objects.filter(user__in=set().union(*readers.values()))}
    due: dict[str, datetime | None] = {Pace.AT_ONCE: now, Pace.DAILY: next_morning(now), Pace.NEVER: None}
    receipts = [
        Receipt(
            user_id=user,
            notice=notice,
            mail_revision=notice.revision,
            mail_due=due[mailboxes[user].pace(notice.topic) if user in mailboxes else Pace.AT_ONCE],
        )
        for notice in notices
        if not notice.closed_at
        for user in {user for audience in _audiences(notice) for user in readers[audience]}
        if notice.user_id in (None, user)
    ]
    Receipt.objects.bulk_create(
        receipts,
        batch_size=FEW,
        update_conflicts=True,
        unique_fields=["user", "notice"],
        update_fields=["mail_revision", "mail_due"],
    )
    Notice.objects.filter(pk__in=[notice.pk for notice in notices]).update(is_addressed=True)
    return len(notices)


def _mail(user: User, now: datetime) -> None:
    """Mails the user's due notices, without those since read, closed or hidden from the user."""
    mailbox, _ = Mailbox.objects.get_or_create(user=user)
    due = Receipt.objects.filter(user=user, mail_due__lte=now)
    taken = defaultdict(list)
    for pk, revision in due.values_list("pk", "mail_revision"):
        taken[revision].append(pk)
    # However old: a clock that is a month ahead must not drop mail as stale.
    standing = open_and_unread(user).filter(pk__in=due.values("notice")).order_by("-updated_at", "pk")
    notices = [notice for notice in standing if mailbox.pace(notice.topic) != Pace.NEVER]
    if notices and user.email:
        # Taking the pause first keeps a second sweep out, and spaces the retries after a failure.
        free = Mailbox.objects.filter(Q(quiet_until=None) | Q(quiet_until__lte=now), user=user)
        if not free.update(quiet_until=now + PAUSE):
            return
        _message(user, mailbox, notices).send()
    for revision, pks in taken.items():
        for start in range(0, len(pks), FEW):
            due.filter(pk__in=pks[start : start + FEW], mail_revision=revision).update(mail_due=None)


def _message(user: User, mailbox: Mailbox, notices: Sequence[Notice]) -> EmailMessage:
    with translation.override(mailbox.language or settings.LANGUAGE_CODE):
        several = gettext("%(count)s new notices") % {"count": len(notices)}
        headline = Truncator(" ".join(notices[0].text.split())).chars(100) if len(notices) == 1 else several
        context = {
            "notices": notices[:MAX_LISTED],
            "more": max(len(notices) - MAX_LISTED, 0),
            "base_url": settings.BASE_URL,
        }
        return EmailMessage(
            subject=f"[{gettext('Imbalance Portal')}] {headline}",
            body=render_to_string("notices/mail.txt", context),
            to=[user.email],
            headers={"Auto-Submitted": "auto-generated"},
            connection=get_connection(timeout=TIMEOUT_SECONDS),
        )
