"""What a balancing group's holder issues to its members. The operator has no part in these."""

from functools import cached_property

from django.db import models

from billing.formats.content import Content
from billing.models.documents import Side, document_title
from billing.models.fields import user_field
from settlement.models.fields import choice_field, code_field, one_of


def invoice_number(holder: str, serial: int) -> str:
    return f"{holder}-M{serial:06}"


class MemberInvoice(models.Model):
    """The database refuses to change or delete one. The columns repeat `content`, for searching."""

    holder = code_field()
    serial = models.PositiveBigIntegerField()
    contract = code_field()
    member = code_field(db_index=True)
    month = models.DateField()
    side = choice_field(Side)
    sequence = models.PositiveIntegerField()  # How many documents it corrects.
    issued_by = user_field()
    issued_at = models.DateTimeField()
    owed_yen = models.BigIntegerField()  # With tax. Positive if the member pays, and negative if it is paid.
    content = models.JSONField()  # A `Content`, with the holder as its operator, and the `sharing` rules.
    seal = models.CharField(max_length=64)

    class Meta:
        constraints = [
            one_of("member_invoice", "side", Side.values),
            models.UniqueConstraint(fields=["holder", "serial"], name="member_invoice_number_once"),
            models.UniqueConstraint(
                fields=["contract", "month", "holder", "member", "side", "sequence"],
                name="member_invoice_once",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return invoice_number(self.holder, self.serial)

    @cached_property
    def printed(self) -> Content:
        return Content.from_json(self.content)

    @property
    def title(self) -> str:
        return document_title(self.side, is_correction=bool(self.sequence))
