"""Which inputs each delivered day has, kept so that the timeline seldom has to read an area's meters."""

from django.db import models

from settlement.models.fields import choice_field
from settlement.vocabulary import Area


class Readiness(models.Model):
    area = choice_field(Area)
    date = models.DateField()
    as_of = models.PositiveBigIntegerField()
    unread_points = models.PositiveIntegerField()  # With a slot that has no reading at all.
    estimated_points = models.PositiveIntegerField()  # With a slot that has no final reading.
    has_rates = models.BooleanField()  # Of losses and tax.
    has_prices = models.BooleanField()
    has_final_prices = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "date"], name="readiness_once")]

    @property
    def can_be_settled(self) -> bool:
        return self.has_rates and self.has_prices and not self.unread_points
