"""What the area board shows, stored so that opening it adds nothing up. All of it follows the inputs."""

from django.db import models

from settlement.formats.reports.filled import FilledShare
from settlement.models.fields import choice_field, code_field
from settlement.vocabulary import Area, StageName


class BoardDay(models.Model):
    """A past day's gaps in the readings, and its published imbalance."""

    area = choice_field(Area)
    date = models.DateField()
    as_of = models.PositiveBigIntegerField()
    plans_fingerprint = models.CharField(max_length=64)  # The PlanCheck's, or else the master data's version.
    points = models.PositiveIntegerField()
    unread_points = models.PositiveIntegerField()  # With a slot that has no reading at all.
    unfinished_points = models.PositiveIntegerField()  # With a slot that has no final reading.
    gaps = models.BinaryField()  # Those points, each with a mask of its unread and its unfinished slots.
    published_runs = models.PositiveIntegerField()
    stage = choice_field(StageName, blank=True)
    imbalance = models.JSONField(default=dict)  # By contract kind: shortage and surplus in kWh.
    net_by_slot = models.JSONField(default=list)
    filled = models.JSONField(null=True)  # The FilledShare of the readings behind that imbalance, if any.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "date"], name="board_day_once")]

    @property
    def filled_share(self) -> FilledShare | None:
        return FilledShare(self.filled[0], self.filled[1], tuple(self.filled[2])) if self.filled else None


class BoardMonth(models.Model):
    area = choice_field(Area)
    month = models.DateField()
    offenders = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "month"], name="board_month_once")]


class KnockOn(models.Model):
    """A buyer's allocation of a shared plant, changed by the correction of another buyer's plan."""

    area = choice_field(Area)
    date = models.DateField()
    contract = code_field()
    party = code_field()
    group = code_field()
    plant = code_field()
    gained_kwh = models.PositiveBigIntegerField()
    lost_kwh = models.PositiveBigIntegerField()
    is_final = models.BooleanField()  # Worked out from final readings.
    block = models.BinaryField()  # The allocation without the others' corrections, and with them.
    causes = models.JSONField()  # [contract, holder] of each buyer that caused it. For clerks alone.
    found_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True)  # When later inputs undid it.

    class Meta:
        indexes = [
            models.Index(fields=["area", "date"], name="knock_on_by_area"),
            models.Index(fields=["party", "date"], name="knock_on_by_party"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["group", "plant", "date", "contract", "party"], name="knock_on_once"
            )
        ]
