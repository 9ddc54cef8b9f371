"""A user's own password: changing it, and choosing one through a mailed link."""

from collections.abc import Iterator
from datetime import datetime

import axes.utils
from django.conf import settings
from django.contrib.auth.forms import PasswordResetForm
from django.core.cache import caches
from django.db import transaction
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_noop

from portal.models import User
from portal.workflows.users.trail import record_own
from settlement.problems import Refused

RESET_MAIL_SECONDS = 300


class _ResetMailer(PasswordResetForm):
    def get_users(self, email: str) -> Iterator[User]:
        """Adds those who have yet to choose a password, so that an expired invitation needs no clerk."""
        users = User.objects.filter(email__iexact=email, is_active=True)
        for user in users.order_by("pk"):
            # A database may take other letters for the same when it ignores case.
            if user.email.casefold() == email.casefold() and (
                user.has_usable_password() or user.awaits_password
            ):
                yield user


def send_reset_links(email: str) -> None:
    """Mails a link to each account with this address, unless this process did so a few minutes ago."""
    mailer = _ResetMailer({"email": email})
    # Only an account's address is remembered, so that made-up ones cannot fill the memory.
    user = next(mailer.get_users(mailer.cleaned_data["email"]), None) if mailer.is_valid() else None
    if user and caches["throttles"].add(
        salted_hmac("reset", user.email.casefold()).hexdigest(), True, RESET_MAIL_SECONDS
    ):
        mailer.save(
            domain_override=settings.BASE_URL,  # Never the request's own Host header.
            subject_template_name="account/reset_subject.txt",
            email_template_name="account/reset_mail.txt",
            extra_email_context={"base_url": settings.BASE_URL},
        )


@transaction.atomic
def change_password(user: User, password: str, *, now: datetime) -> None:
    """Sets the password of a user who has given their old one. Their other sessions end."""
    user.set_password(password)
    user.save(update_fields=["password"])
    record_own(user, gettext_noop("Changed their password."), now=now)


def set_password_by_link(user: User, password: str, *, now: datetime) -> None:
    """Sets the password of a user whose reset link or invitation has been checked, and lifts any lock-out.

    Raises Refused if another request used the link after `user` was read.
    """
    unchanged = User.objects.filter(pk=user.pk, password=user.password)
    user.set_password(password)  # Hashing is slow, so it is done before the transaction.
    with transaction.atomic():
        if not unchanged.update(password=user.password):
            raise Refused.because(gettext_noop("This link has been used, or has expired."))
        axes.utils.reset(username=user.username)
        record_own(user, gettext_noop("Set a new password through a link sent by e-mail."), now=now)
