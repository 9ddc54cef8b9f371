"""Making and revoking API tokens."""

import secrets
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.models import Token, User
from portal.queries.tokens.lookups import digest_of
from portal.workflows.users.trail import record_own
from settlement.vocabulary import japan_date

PREFIX = "imb_"  # So that a scanner of leaked secrets can know one.


@transaction.atomic
def create_token(
    user: User,
    name: str,
    *,
    now: datetime,
    can_write: bool = True,
    had_code: bool = False,
    expires_at: datetime | None = None,
    secret: str = "",
) -> str:
    """Makes a token for a user and returns its secret, which is not stored and cannot be had again."""
    secret = secret or PREFIX + secrets.token_hex(32)
    Token.objects.create(
        user=user,
        name=name,
        sha256=digest_of(secret),
        beginning=secret[:10],
        can_write=can_write,
        had_code=had_code,
        created_at=now,
        expires_at=expires_at,
    )
    record_own(user, gettext_noop("Made the API token %(name)s."), now=now, name=name)
    return secret


@transaction.atomic
def revoke_token(token: Token, *, now: datetime) -> bool:
    """Returns False if it was revoked already."""
    if is_new := bool(Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now)):
        action = gettext_noop("Revoked the API token %(name)s.")
        record_own(token.user, action, now=now, name=token.name)
    return is_new


def note_use(token: Token, now: datetime) -> None:
    """Notes the day of a token's use. It writes once a day, so that reads do not queue behind writers."""
    if token.last_used_on != (today := japan_date(now)):
        Token.objects.filter(pk=token.pk).update(last_used_on=today)
