"""Making the first account of a participant's portal."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.access.viewers import company_parties
from portal.models import Role, RoleKind, User
from portal.queries.first_run.first_account import opens_installation
from portal.workflows.users.trail import record_own
from settlement.operations.changes import lock_numbering
from settlement.problems import Refused

USED = gettext_noop("This link has been used, or has expired.")
MADE = gettext_noop("Made the first account, %(name)s.")


@transaction.atomic
def make_first_account(token: str, *, username: str, email: str, password: str, now: datetime) -> User:
    """Makes a superuser, who is on the company's staff if its contracts have been imported already."""
    lock_numbering()  # Of two who send the form at once, the second then finds the first's account.
    if not opens_installation(token):
        raise Refused.because(USED)
    user = User.objects.create_superuser(username, email, password)
    Role.objects.bulk_create(Role(user=user, kind=RoleKind.STAFF, party=code) for code in company_parties())
    record_own(user, MADE, now=now)
    return user
