"""The slots that came with a TSO's bill. Nothing here is edited or deleted: the newest row counts."""

from django.db import models

from billing.models import OutsideBill
from portal.models.accounts import User


class BilledSlots(models.Model):
    # The version of the bill when they were loaded. They stay through its corrections, until it is withdrawn.
    bill = models.ForeignKey(OutsideBill, models.PROTECT, related_name="+")
    block = models.BinaryField(null=True)  # Null where the slots were removed.
    file_name = models.CharField(max_length=255, blank=True)
    left_out = models.JSONField(default=list)  # What of the file was not read, as `Problem`s.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    sender = models.CharField(max_length=150)
    received_at = models.DateTimeField()
    readings = models.JSONField(default=list, db_default=[])  # As `like_tables.packed` gives them.
