"""Finding API tokens, and telling whether one may be used."""

import hashlib
from datetime import datetime

from django.utils.translation import gettext_noop

from portal.access import visible
from portal.models import Token, User
from portal.queries.account.one_time_codes import codes_are_required


def digest_of(secret: str) -> str:
    """Returns the SHA-256 that is stored. 256 random bits cannot be guessed, so it need not be slow."""
    return hashlib.sha256(secret.encode()).hexdigest()


def find_token(secret: str) -> Token | None:
    """Returns the token with this secret, unless its user is switched off."""
    return Token.objects.select_related("user").filter(sha256=digest_of(secret), user__is_active=True).first()


def objection_to(token: Token, now: datetime) -> str:
    """Returns why a token cannot be used, in English, or "" if it can."""
    if token.revoked_at:
        return gettext_noop("This token has been revoked.")
    if token.expires_at and token.expires_at <= now:
        return gettext_noop("This token has expired.")
    if not token.had_code and codes_are_required(token.user):
        return gettext_noop("This token was made without a one-time code, which clerks need. Make a new one.")
    return ""


def tokens_of(user: User, now: datetime) -> list[tuple[Token, str]]:
    """Returns the user's tokens that are not revoked, newest first, each with any objection to its use."""
    tokens = visible(user, Token).filter(revoked_at=None).select_related("user").order_by("-pk")
    return [(token, objection_to(token, now)) for token in tokens]
