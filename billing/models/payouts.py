"""Batches of transfers to the parties that the operator owes."""

from django.db import models
from django.db.models import Q
from django.utils.translation import pgettext_lazy

from billing.models.accounts import Entry
from billing.models.bank_accounts import BankAccount
from billing.models.fields import two_clerks, user_field
from settlement.formats.cells import TEXT_LENGTH
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area


class BatchState(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("bank", "Awaiting approval")
    APPROVED = "approved", pgettext_lazy("bank", "Approved")
    UNDONE = "undone", pgettext_lazy("bank", "Undone")


class Batch(models.Model):
    area = choice_field(Area)
    pay_date = models.DateField()
    due_by = models.DateField(null=True)  # It holds what falls due by then, or else all that is owed.
    yen = models.PositiveBigIntegerField()
    left_out = models.JSONField(default=dict)  # Yen by party, for those without an approved account.
    state = choice_field(BatchState)
    content = models.TextField(blank=True)  # The 総合振込 file, as it was written on approval.
    remark = models.CharField(max_length=TEXT_LENGTH, blank=True)
    requested_by = user_field()
    requested_at = models.DateTimeField()
    approved_by = user_field()
    approved_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            one_of("batch", "area", Area.values),
            one_of("batch", "state", BatchState.values),
            two_clerks("batch"),
        ]


class Payout(models.Model):
    batch = models.ForeignKey(Batch, models.PROTECT, related_name="payouts", db_index=False)
    party = code_field()
    yen = models.PositiveBigIntegerField()
    bank_account = models.ForeignKey(BankAccount, models.PROTECT, related_name="+")
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="payout")
    undone_at = models.DateTimeField(null=True)
    remark = models.CharField(max_length=TEXT_LENGTH, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["batch", "party"], name="payout_once"),
            models.CheckConstraint(condition=Q(yen__gt=0), name="payout_is_something"),
        ]
