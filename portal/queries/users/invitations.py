"""Making and checking the token in an invitation's link."""

from datetime import timedelta

from django.core.signing import BadSignature, TimestampSigner

from portal.models import User

VALID_FOR = timedelta(days=7)


class InvitationTokenGenerator:
    """Stands in for Django's generator of password reset tokens, whose lifetime is one setting for all links.

    The signature covers the password column and the e-mail address, so a token stops working when the user
    chooses a password, is invited again or is given another address.
    """

    def _signer(self, user: User) -> TimestampSigner:
        return TimestampSigner(sep=".", salt=f"invitation {user.pk} {user.password} {user.email}")

    def make_token(self, user: User) -> str:
        return self._signer(user).sign(str(user.pk))

    def check_token(self, user: User, token: str | None) -> bool:
        try:
            self._signer(user).unsign(token or "", max_age=VALID_FOR)
        except BadSignature:
            return False
        return user.is_active and user.is_invited


invitation_tokens = InvitationTokenGenerator()
