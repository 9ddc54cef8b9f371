"""What the portal tells a party, an area's clerks, or one user among them."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.models.accounts import User
from settlement.models.fields import choice_field, code_field
from settlement.models.keys import index_prefixes
from settlement.vocabulary import Area


class Topic(models.TextChoices):
    MISMATCH = "mismatch", _("Mismatches")
    DEADLINE = "deadline", _("Deadlines")
    ALLOCATION = "allocation", _("Changed allocations")
    NEGAWATT = "negawatt", _("Negawatt")
    RESULTS = "results", _("Results")
    BILLING = "billing", _("Billing")
    PRICES = "prices", _("Prices")


class Notice(models.Model):
    # Names what the notice is about and whom it is for, so that telling it again updates it.
    key = models.CharField(max_length=200, unique=True)
    topic = choice_field(Topic)
    party = code_field(blank=True)  # Blank is for the area's clerks.
    area = choice_field(Area, blank=True)
    for_staff = models.BooleanField(default=True)
    for_retailers = models.BooleanField(default=False)
    # If set, it is for this one of those readers alone.
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+", db_index=False)
    message = models.TextField()  # An English template, translated for each reader.
    params = models.JSONField(default=dict)
    url = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField()
    updated_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)
    revision = models.PositiveIntegerField(default=1)  # Goes up each time that it says something new.
    is_addressed = models.BooleanField(default=False)  # This revision is in its readers' outgoing mail.

    class Meta:
        indexes = [
            models.Index(fields=["party", "updated_at"], name="notice_by_party"),
            models.Index(fields=["id"], condition=Q(is_addressed=False), name="notice_unaddressed"),
            models.Index(fields=["updated_at"], name="notice_by_update"),
            models.Index(
                fields=["closed_at"], condition=Q(closed_at__isnull=False), name="notice_by_closing"
            ),
            models.Index(
                fields=["key"],
                opclasses=["varchar_pattern_ops"],
                condition=Q(closed_at=None),
                name="notice_open",
            ),
        ]
        constraints = [models.CheckConstraint(condition=~Q(party="", area=""), name="notice_has_readers")]

    @property
    def text(self) -> str:
        """A parameter whose name ends in `_phrase` is an English template too."""
        phrases = {n: gettext(p) % self.params for n, p in self.params.items() if n.endswith("_phrase")}
        return str(gettext(self.message) % (self.params | phrases))


index_prefixes(Notice)


class Pace(models.TextChoices):
    AT_ONCE = "at_once", _("E-mail at once")
    DAILY = "daily", _("In a daily e-mail")
    NEVER = "never", _("In the portal only")


class Receipt(models.Model):
    """How far one notice has got with one user."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    notice = models.ForeignKey(Notice, models.CASCADE, related_name="receipts")
    read_revision = models.PositiveIntegerField(default=0)
    mail_revision = models.PositiveIntegerField(default=0)
    mail_due = models.DateTimeField(null=True)  # Set while that revision has yet to be mailed.

    class Meta:
        indexes = [
            models.Index(fields=["mail_due"], condition=Q(mail_due__isnull=False), name="receipt_to_mail")
        ]
        constraints = [models.UniqueConstraint(fields=["user", "notice"], name="receipt_once")]


class Mailbox(models.Model):
    """A user's wishes about e-mail."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    language = models.CharField(max_length=8, blank=True)  # Blank is the portal's own.
    paces = models.JSONField(default=dict)  # By topic.
    quiet_until = models.DateTimeField(null=True)  # No further mail before then.

    def pace(self, topic: str) -> str:
        return str(self.paces.get(topic, Pace.AT_ONCE))
