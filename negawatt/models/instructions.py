"""What a contract of trade type 2 measured, put to a clerk as the instruction on a demand contract."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from settlement.models import Change
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area


class ProposalState(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("application", "Waiting for a clerk")
    ACCEPTED = "accepted", pgettext_lazy("application", "Approved")
    RETURNED = "returned", pgettext_lazy("application", "Returned")
    REPLACED = "replaced", _("Replaced by a later proposal")


class InstructionKind(models.TextChoices):
    EMERGENCY = "emergency", _("Emergency instruction")
    REGULAR = "regular", _("Regular instruction")


class Overlap(models.TextChoices):
    """What becomes of an instruction that was loaded for the slots of a proposed result."""

    REPLACE = "replace", _("It is the same order: the result replaces it")
    ADD = "add", _("It is another order: the result is added to it")


class InstructionProposal(models.Model):
    area = choice_field(Area)
    date = models.DateField()
    contract = code_field()
    party = code_field(db_index=True)  # The aggregator.
    demand_contract = code_field()
    holder = code_field()
    kwh = models.JSONField()  # The 48 slots: S of all the contract's groups under that demand contract.
    is_estimated = models.BooleanField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    sender = models.CharField(max_length=150)
    sent_at = models.DateTimeField()
    state = choice_field(ProposalState, default=ProposalState.WAITING.value)
    decided_by = models.CharField(max_length=150, blank=True)
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)
    # Once it is accepted:
    kind = choice_field(InstructionKind, blank=True, default="")
    parts = models.JSONField(
        default=dict
    )  # What the day's instructions were then made of, by kind and source.
    change = models.ForeignKey(Change, models.PROTECT, null=True, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["demand_contract", "date"], name="proposal_by_day")]
        constraints = [
            one_of("proposal", "state", ProposalState.values),
            one_of("proposal", "area", Area.values),
            models.UniqueConstraint(
                fields=["contract", "demand_contract", "date"],
                condition=Q(state="waiting"),
                name="proposal_waits_once",
            ),
        ]

    def __str__(self) -> str:
        return f"#{self.pk}"

    @property
    def total_kwh(self) -> int:
        return int(sum(self.kwh))
