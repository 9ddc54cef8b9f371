"""Sums of readings, kept so that an update need not unpack months of meters."""

from django.db import models

from settlement.models.fields import code_field


class LoadSums(models.Model):
    """An area's day. It follows from the readings, and is worked out again when it is stale or lost."""

    area = code_field()
    date = models.DateField()
    readings = models.CharField(max_length=64)  # A hash of the changes that brought the day's readings.
    sums = models.BinaryField()
    points = models.BinaryField()  # The readings of points that join, leave, are split or have gaps.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "date"], name="load_sums_once")]
