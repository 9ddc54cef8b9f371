"""What a run keeps of each suppression group, beyond the figures that every group has."""

from django.db import models

from negawatt.models.events import GroupParties
from negawatt.vocabulary import Method
from settlement.models import DayResult


class GroupDay(GroupParties):
    """A group's settled day. It is stored only if the group has a plan, submitted, deemed or corrected."""

    result = models.ForeignKey(DayResult, models.CASCADE, related_name="+", db_index=False)
    method = models.PositiveSmallIntegerField(choices=Method)
    block = models.BinaryField()  # The rows of `calc.delivery.Delivery`.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["result", "group"], name="group_day_once")]
