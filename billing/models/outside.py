"""What another system billed, and which of it each billing counted as billed so far."""

from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.formats.layouts import OUTSIDE_BILLS
from billing.models.billings import Billing
from settlement.calc.amounts import Amounts
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import MasterRow
from settlement.models.fields import code_field, versioned
from settlement.models.master import Period
from settlement.vocabulary import month_end


class OutsideBill(MasterRow, Period):
    """No run reads it. Its period is its month, so that it rests on its contract on those days alone."""

    layout = OUTSIDE_BILLS
    affects_amounts = False

    contract = code_field(_("contract code"), db_index=True)
    month = models.CharField(_("delivery month"), max_length=32, db_index=True, help_text="YYYY-MM")
    shortage_kwh = models.BigIntegerField(_("Shortage (kWh)"))
    shortage_yen = models.BigIntegerField(_("Shortage (yen)"), help_text=_("Before tax."))
    shortage_tax = models.BigIntegerField(_("Tax on shortage (yen)"))
    surplus_kwh = models.BigIntegerField(_("Surplus (kWh)"))
    surplus_yen = models.BigIntegerField(_("Surplus (yen)"), help_text=_("Before tax."))
    surplus_tax = models.BigIntegerField(_("Tax on surplus (yen)"))
    number = models.CharField(_("bill number"), max_length=TEXT_LENGTH, blank=True)
    issued_on = models.DateField(_("issued on"), null=True, blank=True)
    party = code_field(
        _("party code"),
        blank=True,
        help_text=_("Who was billed. Leave it blank unless the contract changed hands in the month."),
    )

    class Meta:
        verbose_name = _("outside bill")
        verbose_name_plural = _("outside bills")
        constraints = [
            *versioned("outside_bill", "contract", "month", "party"),
            models.CheckConstraint(
                condition=Q(shortage_kwh__gte=0, shortage_yen__gte=0, shortage_tax__gte=0)
                & Q(surplus_kwh__gte=0, surplus_yen__gte=0, surplus_tax__gte=0),
                name="outside_bill_not_negative",
            ),
        ]

    @property
    def valid_from(self) -> date:  # type: ignore[override]
        return date.fromisoformat(f"{self.month}-01")

    @property
    def valid_to(self) -> date:  # type: ignore[override]
        return month_end(self.valid_from)

    @property
    def amounts(self) -> Amounts:
        shortage = [self.shortage_kwh, self.shortage_yen, self.shortage_tax]
        return Amounts.of([*shortage, self.surplus_kwh, self.surplus_yen, self.surplus_tax])


class CountedBill(models.Model):
    """The version of an outside bill that a billing's amounts rest on."""

    billing = models.ForeignKey(Billing, models.CASCADE, related_name="counted", db_index=False)
    bill = models.ForeignKey(OutsideBill, models.PROTECT, related_name="counts")
    party = code_field()  # Who it is taken to have been addressed to.
    lines = models.JSONField()  # Its amounts by tax rate: side, rate, kWh, yen and tax.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["billing", "bill"], name="counted_bill_once")]
