"""A participant's question about a document, and the exchange that follows."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.billings import Billing
from billing.models.cases import Case
from billing.models.documents import Document
from billing.models.fields import user_field
from settlement.calc.arrays import SLOTS
from settlement.models.fields import choice_field, one_of

MAX_MESSAGE_LENGTH = 4000


class DisputeState(models.TextChoices):
    ASKED = "asked", _("Waiting for a clerk")
    ANSWERED = "answered", _("Answered")
    UPHELD = "upheld", _("Upheld")
    REJECTED = "rejected", _("Not upheld")
    WITHDRAWN = "withdrawn", pgettext_lazy("dispute", "Withdrawn")


class DisputeOutcome(models.TextChoices):
    CORRECTED = "corrected", _("Upheld and corrected")
    UNCHANGED = "unchanged", _("Upheld, and ended without a correction")


UNDER_DISCUSSION = (DisputeState.ASKED, DisputeState.ANSWERED)


class Dispute(models.Model):
    document = models.ForeignKey(Document, models.PROTECT, related_name="disputes")
    # The line in question, narrowed to a day and a slot (counted from 1) if the participant can.
    tax_rate = models.PositiveIntegerField()
    date = models.DateField(null=True)
    slot = models.PositiveSmallIntegerField(null=True)
    state = choice_field(DisputeState, default=DisputeState.ASKED)
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="disputes")
    opened_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)  # When it was decided or withdrawn.
    # The month's amounts that were up for approval, or being issued, when it was upheld.
    earlier_billing = models.ForeignKey(Billing, models.PROTECT, null=True, related_name="+")
    # The billing that corrects it, from the time when approval of that is asked for.
    billing = models.ForeignKey(Billing, models.PROTECT, null=True, related_name="disputes")
    outcome = choice_field(DisputeOutcome, blank=True, default="")
    reason = models.TextField(blank=True, default="")  # A clerk's, for ending it.
    ended_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            one_of("dispute", "state", DisputeState.values),
            models.CheckConstraint(
                condition=Q(slot=None) | Q(slot__range=(1, SLOTS), date__isnull=False),
                name="dispute_slot_of_a_day",
            ),
            models.CheckConstraint(
                condition=~Q(state="upheld") | Q(case__isnull=False), name="dispute_upheld_has_case"
            ),
            models.CheckConstraint(
                condition=Q(outcome="")
                | Q(state="upheld", outcome="corrected", billing__isnull=False)
                | (Q(state="upheld", outcome="unchanged") & ~Q(reason="")),
                name="dispute_ends_in_correction_or_reason",
            ),
        ]

    @property
    def is_open(self) -> bool:
        return self.state in UNDER_DISCUSSION

    @property
    def status(self) -> str:
        """Returns its outcome once it has one, and its state until then."""
        return self.outcome or self.state


class DisputeMessage(models.Model):
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="messages")
    user = user_field()
    sender = models.CharField(max_length=150)
    is_from_clerk = models.BooleanField()
    state = choice_field(DisputeState)  # The one that it left the dispute in.
    text = models.TextField()
    sent_at = models.DateTimeField()
