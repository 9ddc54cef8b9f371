"""Where a participant's estimates stand. All of it can be worked out again from the inputs and the runs."""

from django.db import models

from settlement.models.fields import choice_field
from settlement.vocabulary import Area


class EstimatedArea(models.Model):
    """What an area's estimates were last brought up to."""

    area = choice_field(Area, primary_key=True)
    as_of = models.PositiveBigIntegerField()
    today = models.DateField()
    runs = models.CharField(max_length=64)  # From `runs_mark`.


class EstimatedMonth(models.Model):
    """A month's totals and what it lacks, so that the home page unpacks nothing."""

    area = choice_field(Area)
    month = models.DateField(db_index=True)
    basis = models.CharField(max_length=64)  # A hash of the days that were wanted, and the runs that stood.
    lines = models.JSONField()  # Each a `Line`.
    lacks = models.JSONField()  # Each a `Lack`.
    updated_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "month"], name="estimated_month_once")]
