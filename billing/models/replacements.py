"""Documents that are issued again with other names, addresses or registration numbers."""

from functools import cached_property

from django.db import models

from billing.formats.content import Content
from billing.models.documents import Document
from billing.models.fields import user_field


class Replacement(models.Model):
    """It moves no money, so accounts know only its document. The database refuses to change or delete one."""

    document = models.ForeignKey(Document, models.PROTECT, related_name="replacements", db_index=False)
    sequence = models.PositiveIntegerField()
    content = models.JSONField()
    seal = models.CharField(max_length=64)
    issued_by = user_field()
    issued_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["document", "sequence"], name="replacement_once")]

    def __str__(self) -> str:
        return self.number

    @cached_property
    def printed(self) -> Content:
        return Content.from_json(self.content)

    @property
    def number(self) -> str:
        return self.printed.number
