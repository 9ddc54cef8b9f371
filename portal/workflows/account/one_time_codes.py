"""Time-based one-time codes: open to every user, and required of clerks if the operator says so."""

from django.conf import settings
from django.contrib.sessions.backends.base import SessionBase
from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.access import viewer_of
from portal.models import User

STATE = "one_time_code"
GIVEN, NOT_SET_UP = "given", "not set up"


def are_required(user: User) -> bool:
    return settings.REQUIRE_CLERK_CODES and bool(viewer_of(user).areas)


def are_set_up(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user.pk, confirmed=True).exists())


def is_owed(user: User, session: SessionBase) -> bool:
    """Whether the session has yet to give a code. It remembers the answer, which saves each page a query."""
    if STATE not in session and not are_set_up(user):
        session[STATE] = NOT_SET_UP
    return STATE not in session or (session[STATE] != GIVEN and are_required(user))


def pending_device(user: User) -> TOTPDevice:
    unconfirmed = TOTPDevice.objects.filter(user=user.pk, confirmed=False)
    return unconfirmed.first() or TOTPDevice.objects.create(user_id=user.pk, confirmed=False, name="app")


@transaction.atomic
def accept(user: User, session: SessionBase, code: str) -> bool:
    """The first right code confirms the device. A code works once, and each wrong one lengthens the wait."""
    device = TOTPDevice.objects.select_for_update().filter(user=user.pk).order_by("-confirmed", "pk").first()
    if device is None or not device.verify_token(code):
        return False
    TOTPDevice.objects.filter(pk=device.pk).update(confirmed=True)
    session.cycle_key()
    session[STATE] = GIVEN
    return True


def remove(user: User) -> None:
    TOTPDevice.objects.filter(user=user.pk).delete()
