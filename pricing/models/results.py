"""The scheduled calculation's results. They can be worked out again from the inputs at any time."""

from django.db import models
from django.db.models import Q

from settlement.models.fields import choice_field, one_of
from settlement.vocabulary import Area


class Calculation(models.Model):
    """The one row that says how far the results are up to date."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    as_of = models.PositiveBigIntegerField(default=0)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="calculation_is_single")]


class CalculatedDay(models.Model):
    area = choice_field(Area)
    date = models.DateField(db_index=True)
    as_of = models.PositiveBigIntegerField()
    block = models.BinaryField()  # See formats.figures.

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["area", "date"], name="calculated_day_once"),
            one_of("calculated_day", "area", Area.values),
        ]
