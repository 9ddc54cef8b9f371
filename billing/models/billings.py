"""A billing is one round of documents for an area and month: the first bill, or a re-bill."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models.cases import Case
from billing.models.fields import two_clerks, user_field
from settlement.models import Run
from settlement.models.fields import choice_field, code_field, one_of
from settlement.problems import Problem
from settlement.vocabulary import Area


class BillingState(models.TextChoices):
    PROPOSED = "proposed", _("Awaiting approval")
    BLOCKED = "blocked", _("Cannot be settled")
    APPROVED = "approved", _("Being issued")
    ISSUED = "issued", _("Issued")
    DROPPED = "dropped", _("Not issued")


PENDING = (BillingState.PROPOSED, BillingState.BLOCKED, BillingState.APPROVED)


class Billing(models.Model):
    """Once it is issued, the database refuses to change or delete it."""

    area = choice_field(Area)
    month = models.DateField()  # Its first day.
    sequence = models.PositiveIntegerField()  # 1 for the first bill.
    state = choice_field(BillingState)
    as_of = models.PositiveBigIntegerField()
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="billings")
    previous_run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    # A re-bill is approved on a trial, and issued from a published run of the same inputs.
    trial = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    inputs = models.JSONField(default=list)  # Change numbers since the previous billing that touch the month.
    error = models.JSONField(default=list)
    remark = models.TextField(blank=True)  # Why it was not issued.
    requested_by = user_field()
    requested_at = models.DateTimeField()
    approved_by = user_field()
    issued_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            one_of("billing", "area", Area.values),
            one_of("billing", "state", BillingState.values),
            two_clerks("billing"),
            models.UniqueConstraint(
                fields=["area", "month", "sequence"], condition=Q(state="issued"), name="billing_issued_once"
            ),
            models.UniqueConstraint(
                fields=["area", "month"], condition=Q(state__in=PENDING), name="billing_one_pending"
            ),
            models.CheckConstraint(
                condition=~Q(state="issued") | Q(run__isnull=False, issued_at__isnull=False),
                name="billing_issued_from_a_run",
            ),
        ]

    @property
    def problems(self) -> list[Problem]:
        return [Problem(**problem) for problem in self.error]


class Difference(models.Model):
    """What a billing adds for one contract and holder: the amounts that are put up for approval."""

    billing = models.ForeignKey(Billing, models.CASCADE, related_name="differences", db_index=False)
    contract = code_field()
    party = code_field()
    shortage_kwh = models.BigIntegerField()
    shortage_yen = models.BigIntegerField()
    shortage_tax = models.BigIntegerField()
    surplus_kwh = models.BigIntegerField()
    surplus_yen = models.BigIntegerField()
    surplus_tax = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["billing", "contract", "party"], name="difference_once")
        ]

    @property
    def net_with_tax(self) -> int:
        return self.shortage_yen + self.shortage_tax - self.surplus_yen - self.surplus_tax


class CauseShare(models.Model):
    """The part of a party's difference that one cause accounts for. Positive if the party pays."""

    billing = models.ForeignKey(Billing, models.CASCADE, related_name="causes", db_index=False)
    party = code_field()
    cause = models.CharField(max_length=24)
    yen = models.BigIntegerField()
    tax = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["billing", "party", "cause"], name="cause_share_once")]


class BasisShare(models.Model):
    """The part of a contract's difference that is at a FIT price, is not billed, or was billed outside.

    The rest of the difference is at the imbalance price.
    """

    billing = models.ForeignKey(Billing, models.CASCADE, related_name="bases", db_index=False)
    contract = code_field()
    party = code_field()
    basis = models.CharField(max_length=24)
    shortage_kwh = models.BigIntegerField()
    shortage_yen = models.BigIntegerField()
    shortage_tax = models.BigIntegerField()
    surplus_kwh = models.BigIntegerField()
    surplus_yen = models.BigIntegerField()
    surplus_tax = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["billing", "contract", "party", "basis"], name="basis_share_once")
        ]


class BilledMonth(models.Model):
    area = choice_field(Area)
    month = models.DateField()
    latest = models.OneToOneField(Billing, models.PROTECT, related_name="+")
    # Every change up to this number is billed, is in a pending billing, or alters no amount.
    checked_as_of = models.PositiveBigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "month"], name="billed_month_once")]
