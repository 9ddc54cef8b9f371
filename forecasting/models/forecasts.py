"""Forecasts as they were made. A row is never altered."""

from django.db import models

from settlement.models.fields import code_field


class Forecast(models.Model):
    """One version of a contract's day, with its members. The last one stored is the one that stands.

    A slot that had closed keeps the figure of the version before, so a day's last version holds what
    stood at each gate closure.
    """

    contract = code_field()
    date = models.DateField()
    holder = code_field()  # On that day.
    made_at = models.DateTimeField(db_index=True)
    as_of = models.PositiveBigIntegerField()  # The last change that it knew.
    is_before_deadline = models.BooleanField()  # That of the next-day plan.
    block = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["date", "contract"], name="forecast_day")]


class ForecastArea(models.Model):
    """What an area's last update knew, whether or not it changed any forecast."""

    area = code_field(unique=True)
    as_of = models.PositiveBigIntegerField()
    made_at = models.DateTimeField()
