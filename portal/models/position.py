"""Who wants to hear of an open position."""

from django.db import models

from portal.models.accounts import User


class PositionThreshold(models.Model):
    """A user is told when an open slot's likely amount is above this. Without a row, they never are."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    yen = models.PositiveBigIntegerField()
