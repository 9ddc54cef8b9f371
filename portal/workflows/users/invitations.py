"""Mailing invitations in the background. A mail server that is down delays them, and loses none."""

import logging
from collections.abc import Collection
from datetime import datetime, timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext, gettext_noop

from portal.access import Viewer, viewer_of
from portal.jobs.kinds import JobKind, Result, Retry, register
from portal.jobs.queueing import enqueue
from portal.models import Job, Topic, User
from portal.models.accounts import NO_PASSWORD_YET
from portal.queries.users.invitations import VALID_FOR, invitation_tokens
from portal.queues import MAIL
from portal.workflows.users.trail import record_about
from settlement.actors import OPERATOR, Progress
from settlement.problems import Refused

logger = logging.getLogger(__name__)

SENDING = gettext_noop("Sending invitations")
NOT_SENT = gettext_noop(
    "The mail server did not take every invitation (%(error)s). The rest are tried again."
)
REJECTED = gettext_noop("The mail server rejected the invitation to %(name)s. Check the e-mail address.")


def queue_invitations(viewer: Viewer, users: Collection[User], *, now: datetime) -> Job:
    """Queues one job that mails these users, and voids their earlier links. The caller has checked them."""
    job = enqueue(INVITATIONS, {}, now=now, user_id=viewer.user.pk, areas=viewer.areas)
    for user in users:
        user.await_password(job.pk)
        user.save(update_fields=["password"])
    return job


def _message(user: User) -> EmailMessage:
    """Returns the invitation in every language, since the user has not chosen one yet."""
    parts = [urlsafe_base64_encode(str(user.pk).encode()), invitation_tokens.make_token(user)]
    context = {
        "user": user,
        "link": settings.BASE_URL + reverse("account:invitation", args=parts),
        "reset_link": settings.BASE_URL + reverse("account:reset"),
        "days": VALID_FOR.days,
    }
    subjects, bodies = [], []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            subjects.append(gettext("Your account on the Imbalance Portal"))
            bodies.append(render_to_string("users/invitation.txt", context).strip())
    body = "\n\n----\n\n".join(bodies) + "\n"
    return EmailMessage(
        " / ".join(subjects), body, to=[user.email], headers={"Auto-Submitted": "auto-generated"}
    )


def _is_permanent(error: Exception) -> bool:
    """Whether sending the same message again would fail too: SMTP's 5xx, or an address it cannot carry."""
    if isinstance(error, SMTPRecipientsRefused):
        return all(code >= 500 for code, _text in error.recipients.values())
    return not isinstance(error, SMTPDataError) or error.smtp_code >= 500


def _send_each(job: Job, connection: BaseEmailBackend, users: list[User], progress: Progress) -> None:
    """Mails each user and at once notes them in the job's result, so that a retry passes them over."""
    actor, deferred = viewer_of(job.user).as_clerk if job.user else OPERATOR, None
    for done, user in enumerate(users):
        progress(SENDING, done, len(users))
        outcome = "sent"
        try:
            connection.send_messages([_message(user)])
        except (SMTPRecipientsRefused, SMTPDataError, ValueError) as error:
            logger.warning("The invitation to user %s was not taken: %r", user.pk, error)
            if not _is_permanent(error):
                deferred = error
                continue
            outcome = "rejected"
        job.result[outcome].append(user.pk)
        with transaction.atomic():
            Job.objects.filter(pk=job.pk).update(result=job.result)
            if outcome == "rejected":
                record_about(user, actor, REJECTED, now=timezone.now())
    if deferred:
        raise deferred


def _send(job: Job, progress: Progress) -> Result:
    """Mails the job's users, except any since invited again, switched off or given a password."""
    job.result = {"sent": [], "rejected": []} | job.result
    dealt_with = {*job.result["sent"], *job.result["rejected"]}
    invited = User.objects.filter(password__startswith=f"{NO_PASSWORD_YET}{job.pk}:", is_active=True)
    if users := [user for user in invited.exclude(email="").order_by("pk") if user.pk not in dealt_with]:
        try:
            with get_connection() as connection:
                _send_each(job, connection, users, progress)
        except OSError as error:  # smtplib's errors are among these.
            logger.warning("Invitations wait for the mail server: %r", error)
            raise Refused.because(NOT_SENT, error=type(error).__name__) from error
    return dict(job.result)


RETRY = Retry(Topic.DEADLINE, after_refusal=True, longest_wait=timedelta(minutes=1))
INVITATIONS = register(JobKind("invitations", gettext_noop("Invitations"), MAIL, _send, retry=RETRY))
