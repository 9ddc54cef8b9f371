"""The keys with which programs use the API."""

from django.db import models

from portal.models.accounts import User


class Token(models.Model):
    """It acts as its user, with whatever roles they hold at the time. The secret itself is never stored."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    name = models.CharField(max_length=100)
    sha256 = models.CharField(max_length=64, unique=True)
    beginning = models.CharField(max_length=12)  # Enough of the secret to tell which one it is.
    can_write = models.BooleanField()
    had_code = models.BooleanField()  # The session that made it had given a one-time code.
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)
    last_used_on = models.DateField(null=True)
