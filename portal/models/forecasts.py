"""The demand forecasts that member retailers send to their group's holder."""

from functools import cached_property

from django.conf import settings
from django.db import models

from settlement.calc.arrays import Ints
from settlement.formats.storage.blocks import unpack
from settlement.models.fields import code_field


class Forecast(models.Model):
    """One version of a member's day. The last one counts, and no run reads any: only the plan is settled."""

    contract = code_field()
    holder = code_field()
    member = code_field()
    date = models.DateField()
    first_slot = models.PositiveSmallIntegerField()  # The first that was open, counted from 0.
    block = models.BinaryField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    sent_at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["contract", "date"], name="forecast_by_day")]

    @cached_property
    def kwh(self) -> Ints:
        row: Ints = unpack(self.block).values[0]
        return row

    @property
    def total_kwh(self) -> int:
        return int(self.kwh.sum())
