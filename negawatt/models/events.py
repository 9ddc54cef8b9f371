"""The list of suppression events. It follows the plans in force; runs keep their own figures."""

from django.db import models
from django.db.models import F, Q

from settlement.calc.arrays import SLOTS
from settlement.models.fields import choice_field, code_field
from settlement.vocabulary import Area


class GroupParties(models.Model):
    """A group, and everyone whom it touches on one day."""

    group = code_field()
    contract = code_field()
    party = code_field()  # The aggregator.
    demand_contract = code_field()
    holder = code_field()  # Of the demand contract.
    retailer = code_field()

    class Meta:
        abstract = True


class Event(GroupParties):
    """A group's day with a plan above zero. Totals are over the slots that have one."""

    area = choice_field(Area)
    date = models.DateField(db_index=True)
    first_slot = models.PositiveSmallIntegerField()  # Counted from 0.
    last_slot = models.PositiveSmallIntegerField()
    plan_kwh = models.PositiveBigIntegerField()
    baseline_kwh = models.PositiveBigIntegerField()
    is_in_sales = models.BooleanField()  # Whether the demand contract's plan reflects it.
    is_in_demand = models.BooleanField()
    gap = models.PositiveBigIntegerField(
        null=True
    )  # From the calculated baseline, in hundredths of a percent.
    is_far = models.BooleanField(null=True)  # None while no baseline can be calculated.

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["group", "date"], name="event_once"),
            models.CheckConstraint(
                condition=Q(plan_kwh__gt=0, first_slot__lte=F("last_slot"), last_slot__lt=SLOTS),
                name="event_has_plan",
            ),
        ]


class EventCheck(models.Model):
    """The inputs that an area-day's events were last listed from."""

    area = choice_field(Area)
    date = models.DateField()
    as_of = models.PositiveBigIntegerField()
    fingerprint = models.CharField(max_length=64)  # That of the day's PlanCheck.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "date"], name="event_check_once")]
