"""Where a party is paid. Each change of its bank account is a row, which a second clerk approves."""

from django.db import models
from django.db.models import Q
from django.utils.translation import pgettext_lazy

from billing.formats.zengin_orders import BankDetails
from billing.models.fields import two_clerks, user_field
from settlement.formats.bank_cells import NAME_LENGTH
from settlement.formats.cells import TEXT_LENGTH
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import AccountType


class BankAccountState(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("bank", "Awaiting approval")
    IN_USE = "in_use", pgettext_lazy("bank", "In use")
    FORMER = "former", pgettext_lazy("bank", "No longer in use")
    REJECTED = "rejected", pgettext_lazy("bank", "Rejected")
    DROPPED = "dropped", pgettext_lazy("bank", "Changed before approval")


class BankAccount(models.Model):
    """One with blank details says that the party has no account any more."""

    party = code_field(db_index=True)
    bank_code = models.CharField(max_length=4, blank=True)
    bank_name = models.CharField(max_length=NAME_LENGTH, blank=True)
    branch_code = models.CharField(max_length=3, blank=True)
    branch_name = models.CharField(max_length=NAME_LENGTH, blank=True)
    account_type = choice_field(AccountType, blank=True)
    account_number = models.CharField(max_length=7, blank=True)
    account_name = models.CharField(max_length=NAME_LENGTH, blank=True)
    state = choice_field(BankAccountState)
    told_state = choice_field(BankAccountState, blank=True)  # The last that the party has been told of.
    requested_by = user_field()
    requested_at = models.DateTimeField()
    entered_by = user_field()  # Who typed it first, if withdrawing an import has brought it back unapproved.
    approved_by = user_field()
    decided_at = models.DateTimeField(null=True)
    remark = models.CharField(max_length=TEXT_LENGTH, blank=True)

    class Meta:
        constraints = [
            one_of("bank_account", "state", BankAccountState.values),
            two_clerks("bank_account"),
            models.UniqueConstraint(
                fields=["party", "state"],
                condition=Q(state__in=["waiting", "in_use"]),
                name="bank_account_one_at_a_time",
            ),
        ]

    @property
    def details(self) -> BankDetails:
        return BankDetails.of(self)
