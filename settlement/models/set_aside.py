"""Readings of points that the master data lacks. Their figures are series blocks, which no run reads."""

from django.db import models

from settlement.models.changes import Change
from settlement.models.fields import code_field


class SetAsideChange(models.Model):
    """A change that set readings aside. They can only come to count in an area that its sender had."""

    change = models.OneToOneField(Change, models.CASCADE, related_name="set_aside")
    sender_areas = models.CharField(max_length=100)  # Separated by spaces.


class UnknownPoint(models.Model):
    """A line of the work list. It sums up the blocks in force, and goes when its point is added."""

    point = code_field(unique=True)
    areas = models.CharField(max_length=100)  # Those that it may be in. It takes all of them to see it.
    wh_by_day = models.JSONField()  # By ISO date.
    first_date = models.DateField()
    last_date = models.DateField()
    wh = models.PositiveBigIntegerField()
    dismissed_at = models.DateTimeField(null=True)
    dismissed_by = models.CharField(max_length=150, blank=True, db_default="")
    reason = models.TextField(blank=True, db_default="")

    class Meta:
        indexes = [models.Index(fields=["dismissed_at", "areas"], name="unknown_point_state")]

    def __str__(self) -> str:
        return self.point

    @property
    def days(self) -> int:
        return len(self.wh_by_day)
