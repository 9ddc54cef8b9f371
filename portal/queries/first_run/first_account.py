"""The link that makes a participant's first account. Only whoever can start the server gets to see it."""

from datetime import timedelta

from django.conf import settings
from django.core import signing

from portal.models import User

LIFETIME = timedelta(hours=24)
_SALT = "portal.first_account"


def is_unclaimed() -> bool:
    """Users are never deleted, so once there is one, no link works again."""
    return settings.IS_PARTICIPANT and not User.objects.exists()


def new_token() -> str:
    return signing.TimestampSigner(salt=_SALT).sign("first")


def opens_installation(token: str) -> bool:
    try:
        signing.TimestampSigner(salt=_SALT).unsign(token, max_age=LIFETIME)
    except signing.BadSignature:
        return False
    return is_unclaimed()
