"""Time-based one-time codes: open to every user, and required of clerks if the operator says so."""

from datetime import datetime

from django.contrib.sessions.backends.base import SessionBase
from django.db import transaction
from django.utils.translation import gettext_noop
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.models import User
from portal.queries.account.one_time_codes import codes_are_required, codes_are_set_up
from portal.workflows.users.trail import record_own
from settlement.problems import Refused

STATE = "one_time_code"  # The session's key for one of these:
GIVEN, NOT_SET_UP = "given", "not set up"


class CodesRequired(Refused):
    """The operator requires one-time codes of this user."""


class CodeNotGiven(Refused):
    """The session began before the user set up codes, and has not given one."""


def was_given(session: SessionBase) -> bool:
    return session.get(STATE) == GIVEN


def is_owed(user: User, session: SessionBase) -> bool:
    """Whether the session has yet to give a code. It remembers the answer, which saves each page a query."""
    if STATE not in session and not codes_are_set_up(user):
        session[STATE] = NOT_SET_UP
    return STATE not in session or (not was_given(session) and codes_are_required(user))


def pending_device(user: User) -> TOTPDevice:
    """Returns the user's unconfirmed device, made if need be. It has no effect until a code confirms it."""
    unconfirmed = TOTPDevice.objects.filter(user=user.pk, confirmed=False)
    return unconfirmed.first() or TOTPDevice.objects.create(user_id=user.pk, confirmed=False, name="app")


@transaction.atomic
def accept(user: User, session: SessionBase, code: str, *, now: datetime) -> bool:
    """Checks a code, and notes in the session that it was right. The first right one turns codes on.

    A code works once, and each wrong one lengthens the wait before the next try.
    """
    device = TOTPDevice.objects.select_for_update().filter(user=user.pk).order_by("-confirmed", "pk").first()
    if device is None or not device.verify_token(code):
        return False
    if TOTPDevice.objects.filter(pk=device.pk, confirmed=False).update(confirmed=True):
        record_own(user, gettext_noop("Turned on one-time codes."), now=now)
    session.cycle_key()
    session[STATE] = GIVEN
    return True


def remove_devices(user: User) -> bool:
    """Deletes the user's devices and returns whether there were any. The caller records why."""
    deleted, _by_table = TOTPDevice.objects.filter(user=user.pk).delete()
    return bool(deleted)


@transaction.atomic
def turn_off(user: User, session: SessionBase, *, now: datetime) -> None:
    """Turns off the user's own codes, from a session that has given one."""
    if codes_are_required(user):
        raise CodesRequired([])
    if not was_given(session):
        raise CodeNotGiven([])
    if remove_devices(user):
        record_own(user, gettext_noop("Turned off one-time codes."), now=now)
