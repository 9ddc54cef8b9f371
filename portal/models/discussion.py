"""What people say about a mismatch or a changed allocation. Nothing here is edited or deleted."""

from django.db import models
from django.db.models import Q

from portal.models.accounts import User
from settlement.models import KnockOn, Mismatch
from settlement.models.fields import code_field

MAX_TEXT_LENGTH = 2000


class Comment(models.Model):
    """It is written on one side's row, and shown on both."""

    mismatch = models.ForeignKey(Mismatch, models.PROTECT, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    party = code_field(blank=True)  # Whom the writer spoke for. Blank is the TSO.
    other_party = code_field(blank=True)  # The other side when it was written.
    is_internal = models.BooleanField(default=False)  # For clerks alone.
    text = models.TextField()
    written_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.CheckConstraint(condition=~Q(text=""), name="comment_has_text"),
            models.CheckConstraint(
                condition=Q(is_internal=False) | Q(party=""), name="comment_internal_only_by_clerk"
            ),
        ]


class Inquiry(models.Model):
    """A buyer's request to be told who changed its allocation, and the clerk's answer."""

    knock_on = models.ForeignKey(KnockOn, models.PROTECT, related_name="inquiries")
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField()
    question = models.TextField(blank=True)
    answered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    answered_at = models.DateTimeField(null=True)
    answer = models.TextField(blank=True)
    named = models.TextField(blank=True)  # The companies, as they were named. Blank if the clerk declined.

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["knock_on"], condition=Q(answered_at=None), name="inquiry_one_unanswered"
            ),
            models.CheckConstraint(
                condition=Q(answered_at=None, answered_by=None, named="", answer="")
                | (Q(answered_at__isnull=False, answered_by__isnull=False) & ~Q(named="", answer="")),
                name="inquiry_answered_on_record",
            ),
        ]
