"""Making, checking and revoking API tokens."""

import hashlib
import secrets
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.access import viewer_of
from portal.models import Token, User
from portal.workflows.account import one_time_codes
from portal.workflows.audit import trail as audit
from settlement.vocabulary import japan_date

PREFIX = "imb_"  # So that a scanner of leaked secrets can know one.


def _digest(secret: str) -> str:
    """256 random bits cannot be guessed, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def create_token(
    user: User,
    name: str,
    *,
    now: datetime,
    can_write: bool = True,
    had_code: bool = False,
    expires_at: datetime | None = None,
) -> str:
    """Returns the secret, which cannot be had again."""
    secret = PREFIX + secrets.token_hex(32)
    Token.objects.create(
        user=user,
        name=name,
        sha256=_digest(secret),
        beginning=secret[:10],
        can_write=can_write,
        had_code=had_code,
        created_at=now,
        expires_at=expires_at,
    )
    audit.record(viewer_of(user).as_clerk, gettext_noop("Made the API token %(name)s."), now=now, name=name)
    return secret


@transaction.atomic
def revoke_token(token: Token, *, now: datetime) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now):
        action = gettext_noop("Revoked the API token %(name)s.")
        audit.record(viewer_of(token.user).as_clerk, action, now=now, name=token.name)


def find_token(secret: str) -> Token | None:
    return Token.objects.select_related("user").filter(sha256=_digest(secret), user__is_active=True).first()


def objection_to(token: Token, now: datetime) -> str:
    """Why it cannot be used, in English. Empty if it can."""
    if token.revoked_at:
        return gettext_noop("This token has been revoked.")
    if token.expires_at and token.expires_at <= now:
        return gettext_noop("This token has expired.")
    if not token.had_code and one_time_codes.are_required(token.user):
        return gettext_noop("This token was made without a one-time code, which clerks need. Make a new one.")
    return ""


def note_use(token: Token, now: datetime) -> None:
    """By the day, so that reading through the API does not queue behind the database's writers."""
    if token.last_used_on != (today := japan_date(now)):
        Token.objects.filter(pk=token.pk).update(last_used_on=today)
