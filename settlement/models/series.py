"""Half-hourly inputs, as compressed blocks. Rows are only ever added: the latest change wins."""

from django.db import models
from django.db.models import Q

from settlement.calc.arrays import SLOTS
from settlement.models.changes import Change, SourceFile
from settlement.models.fields import code_field


class PlanVersion(models.Model):
    change = models.ForeignKey(Change, models.CASCADE, related_name="plans")
    file = models.ForeignKey(SourceFile, models.CASCADE, null=True, related_name="+", db_index=False)
    contract = code_field()
    date = models.DateField(db_index=True)
    # Counted from 0. Earlier slots had closed, and keep what was submitted before.
    first_slot = models.PositiveSmallIntegerField()
    lines = models.PositiveIntegerField()
    block = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["contract", "date", "change"], name="plan_once_per_change"),
            models.CheckConstraint(condition=Q(first_slot__lt=SLOTS), name="plan_has_open_slot"),
        ]


class SeriesBlock(models.Model):
    """Some rows of one kind of series for one day, sorted by key.

    `first_key` and `last_key` are the index: a reader of a few points skips the other blocks.
    """

    change = models.ForeignKey(Change, models.CASCADE, related_name="blocks")
    file = models.ForeignKey(SourceFile, models.CASCADE, null=True, related_name="+", db_index=False)
    kind = models.CharField(max_length=32)
    # The name of the partition: the blocks that are read together, such as "tokyo/final".
    shelf = models.CharField(max_length=32, blank=True)
    date = models.DateField()
    first_key = models.CharField(max_length=100)
    last_key = models.CharField(max_length=100)
    rows = models.PositiveIntegerField()
    stamp = models.DateTimeField(null=True)
    block = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "shelf", "date", "change", "first_key"], name="series_once_per_change"
            )
        ]
