"""Each contract's scorecard for a month. All of it can be worked out again from the published runs."""

from django.db import models

from settlement.models.fields import choice_field, code_field
from settlement.vocabulary import Area, ContractKind, StageName


class ScoredDay(models.Model):
    """A day's tallies by contract, kept so that only a changed day is read again."""

    area = choice_field(Area)
    date = models.DateField()
    stamp = models.CharField(max_length=64)
    block = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "date"], name="scored_day_once")]


class ScoredMonth(models.Model):
    area = choice_field(Area)
    month = models.DateField()
    stamp = models.CharField(max_length=64)  # Of the runs that its cards rest on.
    runs = models.CharField(max_length=64)  # Of all the area's published runs. Blank during an update.
    medians = models.JSONField()  # By kind and measure: the median, and how many parties it is of.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "month"], name="scored_month_once")]


class Scorecard(models.Model):
    """The days of a month on which one party held a contract."""

    area = choice_field(Area)
    month = models.DateField()
    contract = code_field(db_index=True)
    party = code_field(db_index=True)
    kind = choice_field(ContractKind)
    stage = choice_field(StageName)
    first_date = models.DateField()
    last_date = models.DateField()
    days = models.PositiveSmallIntegerField()
    volume_kwh = models.BigIntegerField()
    shortage_kwh = models.BigIntegerField()
    surplus_kwh = models.BigIntegerField()
    fit_kwh = models.BigIntegerField()  # The imbalance of 特例① and 特例③ groups, which is left out.
    mismatches = models.PositiveIntegerField()
    mismatch_days = models.PositiveSmallIntegerField()
    timed_days = models.PositiveSmallIntegerField()  # Those whose first plan was submitted, and not imported.
    # Each of these is null where there is nothing to measure. Shares are in tenths of a percent.
    late_days = models.PositiveSmallIntegerField(null=True)
    unplanned_days = models.PositiveSmallIntegerField(null=True)
    imbalance_permille = models.BigIntegerField(null=True)
    lean_permille = models.IntegerField(null=True)  # 1000 is all shortage, and -1000 all surplus.
    mismatch_permille = models.IntegerField(null=True)
    late_permille = models.IntegerField(null=True)
    unplanned_permille = models.IntegerField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["area", "month", "contract", "party"], name="scorecard_once")
        ]
