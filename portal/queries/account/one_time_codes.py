"""Whether a user has, and must have, one-time codes."""

from django.conf import settings
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.access import viewer_of
from portal.models import User


def codes_are_required(user: User) -> bool:
    return settings.REQUIRE_CLERK_CODES and bool(viewer_of(user).areas)


def codes_are_set_up(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user.pk, confirmed=True).exists())
