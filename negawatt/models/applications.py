"""What an aggregator asks for. None of it is master data until a clerk approves it."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from settlement.models import Change
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area


class ApplicationKind(models.TextChoices):
    CONTRACT = "contract", _("Contract and terms")
    AGREEMENT = "agreement", _("Adjustment agreement")
    GROUPS = "groups", _("Groups and sites")


class ApplicationState(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("application", "Waiting for a clerk")
    APPROVED = "approved", pgettext_lazy("application", "Approved")
    RETURNED = "returned", pgettext_lazy("application", "Returned")
    WITHDRAWN = "withdrawn", pgettext_lazy("application", "Withdrawn")


class Application(models.Model):
    kind = choice_field(ApplicationKind)
    party = code_field(db_index=True)
    area = choice_field(Area)
    contract = code_field()
    rows = models.JSONField()  # By layout, the cells of the file that approval imports.
    statements = models.JSONField(default=dict)  # How the applicant meets each requirement.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    sender = models.CharField(max_length=150)
    sent_at = models.DateTimeField()
    as_of = models.PositiveBigIntegerField(default=0)  # The change number that its rows were drawn up from.
    state = choice_field(ApplicationState, default=ApplicationState.WAITING.value)
    decided_by = models.CharField(max_length=150, blank=True)
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)
    change = models.ForeignKey(Change, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            one_of("application", "kind", ApplicationKind.values),
            one_of("application", "state", ApplicationState.values),
            one_of("application", "area", Area.values),
            models.CheckConstraint(
                condition=Q(state="waiting", decided_at=None) | ~Q(state="waiting") & ~Q(decided_at=None),
                name="application_decided_when_closed",
            ),
            models.CheckConstraint(
                condition=~Q(state="returned", reason=""), name="application_returned_with_reason"
            ),
        ]

    def __str__(self) -> str:
        return f"#{self.pk}"
