"""What a run keeps of each suppression group, beyond the figures that every group has."""

from django.db import models

from negawatt.vocabulary import Method
from settlement.models import DayResult
from settlement.models.fields import code_field


class GroupDay(models.Model):
    """Only for a group with a plan, submitted or deemed. The parties are those of that day."""

    result = models.ForeignKey(DayResult, models.CASCADE, related_name="+", db_index=False)
    group = code_field()
    contract = code_field()
    party = code_field()  # The aggregator.
    demand_contract = code_field()
    holder = code_field()  # Of the demand contract.
    retailer = code_field()
    method = models.PositiveSmallIntegerField(choices=Method)
    block = models.BinaryField()  # The rows of `calc.delivery.Delivery`.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["result", "group"], name="group_day_once")]
