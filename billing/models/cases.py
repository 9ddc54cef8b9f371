"""A case gathers the months that one miscalculation touches, so that they are approved together."""

from datetime import date

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.fields import two_clerks, user_field
from settlement.models.fields import choice_field, one_of

MAX_CAUSE_LENGTH = 400
UPHELD_CAUSE = "異議申立てに基づく算定諸元の訂正"  # What a case that is opened for a dispute begins with.


class CaseOrigin(models.TextChoices):
    CLERK = "clerk", _("Opened by a clerk")
    FOUND = "found", _("Found by the portal")
    DISPUTE = "dispute", _("Opened for an upheld dispute")


class CaseState(models.TextChoices):
    OPEN = "open", pgettext_lazy("case", "Open")
    REQUESTED = "requested", _("Awaiting approval")
    APPROVED = "approved", _("Being issued")
    ISSUED = "issued", _("Re-billed")
    CLOSED = "closed", _("Closed without re-billing")


UNDECIDED = (CaseState.OPEN, CaseState.REQUESTED)
UNFINISHED = (*UNDECIDED, CaseState.APPROVED)


class Case(models.Model):
    origin = choice_field(CaseOrigin)
    cause = models.CharField(max_length=MAX_CAUSE_LENGTH, blank=True)  # Printed on each correction.
    areas = models.CharField(max_length=100)  # Separated by spaces.
    first_month = models.DateField()
    last_month = models.DateField()
    state = choice_field(CaseState, default=CaseState.OPEN)
    # Rises whenever the amounts or the cause change, so that an approval is of what the clerk saw.
    revision = models.PositiveIntegerField(default=0)
    opened_by = user_field()
    opened_at = models.DateTimeField()
    requested_by = user_field()
    requested_at = models.DateTimeField(null=True)
    approved_by = user_field()
    approved_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    remark = models.TextField(blank=True)  # Why it was last sent back.
    # The case that took over all that this one held, and so closed it.
    successor = models.ForeignKey("self", models.PROTECT, null=True, related_name="predecessors")

    class Meta:
        constraints = [
            one_of("case", "origin", CaseOrigin.values),
            one_of("case", "state", CaseState.values),
            two_clerks("case"),
            models.CheckConstraint(condition=Q(last_month__gte=F("first_month")), name="case_has_months"),
        ]

    def covers(self, area: str, month: date) -> bool:
        return area in self.areas.split() and self.first_month <= month <= self.last_month
