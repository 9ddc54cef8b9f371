"""Half-hourly inputs, as compressed blocks. Figures are never overwritten: the latest change wins."""

from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce

from settlement.calc.arrays import SLOTS
from settlement.models.changes import Change, SourceFile, standing_at
from settlement.models.fields import code_field

NOT_YET = 2**62  # The `since` of a repeat, which no change number reaches.
# Orders the versions of one plan.
BY_ARRIVAL = (Coalesce("ahead_of", "change__number"), "change__received_at", "change__number")


def visible_at(number: int) -> Q:
    """Selects the plan versions or series blocks that count as of a change number."""
    return standing_at(number) & Q(since__lte=number)


def _since_field() -> "models.PositiveBigIntegerField[int, int]":
    """Returns the column for the number of the later change that made a row necessary. It is usually 0."""
    return models.PositiveBigIntegerField(db_default=0)


class WithoutRepeats(models.Manager["PlanVersion"]):
    def get_queryset(self) -> "models.QuerySet[PlanVersion]":
        return super().get_queryset().filter(since__lt=NOT_YET)


class PlanVersion(models.Model):
    """One plan as it was sent.

    A plan that equalled the one in force is a repeat. It has no block, and is no version, until what it
    repeated is withdrawn or another plan turns out to have arrived in between.
    """

    change = models.ForeignKey(Change, models.CASCADE, related_name="plans")
    file = models.ForeignKey(SourceFile, models.CASCADE, null=True, related_name="+", db_index=False)
    contract = code_field()
    date = models.DateField(db_index=True)
    # Counted from 0. Earlier slots had closed, and keep what was submitted before.
    first_slot = models.PositiveSmallIntegerField()
    lines = models.PositiveIntegerField()
    block = models.BinaryField()
    since = _since_field()
    # The number of a change whose plan arrived after this one, but was stored first.
    ahead_of = models.PositiveBigIntegerField(null=True)

    objects = WithoutRepeats()
    with_repeats = models.Manager()  # noqa: DJ012

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["contract", "date", "change"], name="plan_once_per_change"),
            models.CheckConstraint(condition=Q(first_slot__lt=SLOTS), name="plan_has_open_slot"),
        ]
        indexes = [models.Index(fields=["contract", "change"], name="plan_by_arrival")]


class PartitionRows(models.Model):
    """What one file gave for one kind of series and one day."""

    file = models.ForeignKey(SourceFile, models.CASCADE, null=True, related_name="+", db_index=False)
    kind = models.CharField(max_length=32)
    # The name of the partition: the blocks that are read together, such as "tokyo/final".
    shelf = models.CharField(max_length=32, blank=True)
    date = models.DateField()
    stamp = models.DateTimeField(null=True)
    block = models.BinaryField()

    class Meta:
        abstract = True


class SeriesBlock(PartitionRows):
    """Rows that count, sorted by key.

    `first_key` and `last_key` are the index: a reader of a few points skips the other blocks.
    """

    change = models.ForeignKey(Change, models.CASCADE, related_name="blocks")
    first_key = models.CharField(max_length=100)
    last_key = models.CharField(max_length=100)
    rows = models.PositiveIntegerField()
    since = _since_field()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "shelf", "date", "change", "first_key", "since"],
                name="series_once_per_change",
            )
        ]
        indexes = [models.Index(fields=["since"], name="series_since")]


class SentBlock(PartitionRows):
    """Rows that were sent, and not stored as they came: equal to those in force, merged, or held back.

    No calculation reads these. A withdrawal lays them over what it leaves.
    """

    change = models.ForeignKey(Change, models.CASCADE, related_name="+")
    edition = models.JSONField(null=True)

    class Meta:
        indexes = [models.Index(fields=["kind", "shelf", "date"], name="sent_partition")]
