"""Issued documents, their numbers, and the payments against them."""

from functools import cached_property

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.formats.content import Content
from billing.models.billings import Billing
from billing.models.fields import user_field
from billing.models.outside import OutsideBill
from settlement.formats.cells import TEXT_LENGTH
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area


class Side(models.TextChoices):
    SHORTAGE = "shortage", _("Shortage")
    SURPLUS = "surplus", _("Surplus")


class Counter(models.Model):
    """An area's last document number. Whatever changes the area's billing locks this row first."""

    area = choice_field(Area, primary_key=True)
    last = models.PositiveBigIntegerField(default=0)


def document_number(area: str, serial: int) -> str:
    return f"{area.upper()}-{serial:07}"


def document_title(side: str, *, is_correction: bool) -> str:
    if side == Side.SHORTAGE:
        return gettext("Corrected bill") if is_correction else gettext("Bill")
    return gettext("Corrected purchase statement") if is_correction else gettext("Purchase statement")


class Document(models.Model):
    """The database refuses to change or delete one. The columns repeat `content`, for searching."""

    billing = models.ForeignKey(Billing, models.PROTECT, related_name="documents", db_index=False)
    area = choice_field(Area)
    serial = models.PositiveBigIntegerField()
    month = models.DateField()
    contract = code_field()
    party = code_field()
    side = choice_field(Side)
    corrects = models.OneToOneField("self", models.PROTECT, null=True, related_name="correction")
    # The outside bill that counts as billed so far in it.
    outside_bill = models.ForeignKey(OutsideBill, models.PROTECT, null=True, related_name="+")
    issue_date = models.DateField()  # Version 0.1.0 put the charge date here on a first bill.
    charge_date = models.DateField(null=True)  # 料金算定日, on a month's first bill.
    due_date = models.DateField()
    # What this document adds to the earlier ones.
    kwh = models.BigIntegerField()
    yen = models.BigIntegerField()
    tax = models.BigIntegerField()
    owed_yen = models.BigIntegerField()  # With tax. Positive if the party pays, and negative if it is paid.
    content = models.JSONField()
    seal = models.CharField(max_length=64)

    class Meta:
        indexes = [
            models.Index(fields=["area", "month"], name="document_by_month"),
            models.Index(fields=["party", "month"], name="document_by_party"),
        ]
        constraints = [
            one_of("document", "area", Area.values),
            one_of("document", "side", Side.values),
            models.UniqueConstraint(fields=["area", "serial"], name="document_number_once"),
            models.UniqueConstraint(fields=["billing", "contract", "party", "side"], name="document_once"),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return document_number(self.area, self.serial)

    @cached_property
    def printed(self) -> Content:
        return Content.from_json(self.content)

    @property
    def is_correction(self) -> bool:
        return bool(self.corrects_id or self.outside_bill_id)

    @property
    def title(self) -> str:
        return document_title(self.side, is_correction=self.is_correction)


class Payment(models.Model):
    """Money received or paid out, whichever the document calls for. A mistaken one is cancelled, and kept."""

    document = models.ForeignKey(Document, models.PROTECT, related_name="payments")
    paid_date = models.DateField()
    yen = models.PositiveBigIntegerField()
    reference = models.CharField(max_length=TEXT_LENGTH, blank=True)
    recorded_by = user_field()
    recorded_at = models.DateTimeField()
    cancelled_by = user_field()
    cancelled_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(yen__gt=0), name="payment_is_something")]
