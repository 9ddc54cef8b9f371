"""What the portal tells a party, or an area's clerks."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from settlement.models.fields import choice_field, code_field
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
    message = models.TextField()  # An English template, translated for each reader.
    params = models.JSONField(default=dict)
    url = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField()
    updated_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["party", "updated_at"], name="notice_by_party")]
        constraints = [models.CheckConstraint(condition=~Q(party="", area=""), name="notice_has_readers")]

    @property
    def text(self) -> str:
        return str(gettext(self.message) % self.params)
