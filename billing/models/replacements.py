"""Documents and members' invoices that are issued again, with other details of the companies."""

from functools import cached_property

from django.db import models
from django.db.models import Q

from billing.formats.content import Content
from billing.models.documents import Document
from billing.models.fields import user_field
from billing.models.member_invoices import MemberInvoice


class Replacement(models.Model):
    """It moves no money, so accounts know only its document. The database refuses to change or delete one."""

    document = models.ForeignKey(Document, models.PROTECT, "replacements", null=True, db_index=False)
    invoice = models.ForeignKey(MemberInvoice, models.PROTECT, "replacements", null=True, db_index=False)
    sequence = models.PositiveIntegerField()
    content = models.JSONField()
    seal = models.CharField(max_length=64)
    issued_by = user_field()
    issued_at = models.DateTimeField()

    class Meta:
        ordering = ["sequence"]
        constraints = [
            models.UniqueConstraint(fields=["document", "sequence"], name="replacement_once"),
            models.UniqueConstraint(fields=["invoice", "sequence"], name="invoice_replacement_once"),
            models.CheckConstraint(
                condition=Q(document=None) ^ Q(invoice=None), name="replacement_has_one_original"
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @cached_property
    def printed(self) -> Content:
        return Content.from_json(self.content)

    @property
    def number(self) -> str:
        return self.printed.number

    @property
    def original(self) -> Document | MemberInvoice:
        original = self.document or self.invoice
        assert original
        return original
