"""Runs and their results. Volumes are kept apart from money, so that runs can share unchanged days."""

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from settlement.models.fields import choice_field, code_field, one_of
from settlement.models.shared_blocks import SharedBlockField
from settlement.vocabulary import Area, Sharing, StageName


class RunState(models.TextChoices):
    PENDING = "pending", _("In progress")
    COMPLETE = "complete", _("Complete")
    FAILED = "failed", _("Stopped")


class Run(models.Model):
    area = choice_field(Area)
    stage = choice_field(StageName)
    first_date = models.DateField()
    last_date = models.DateField()
    as_of = models.PositiveBigIntegerField()  # The change number that every input is read at.
    is_trial = models.BooleanField(default=False)
    is_held = models.BooleanField(default=False)  # Once complete, it waits for a clerk to publish it.
    fills_gaps = models.BooleanField(default=False, db_default=False)
    state = choice_field(RunState, default=RunState.PENDING)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    started_by = models.CharField(max_length=150)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    published_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            one_of("run", "area", Area.values),
            one_of("run", "stage", StageName.values),
            one_of("run", "state", RunState.values),
            models.CheckConstraint(condition=Q(last_date__gte=F("first_date")), name="run_has_days"),
            # Only 修正報 is billed, so nothing filled can be.
            models.CheckConstraint(
                condition=Q(fills_gaps=False) | Q(stage=StageName.SOKUHO), name="run_fills_only_sokuho"
            ),
            models.CheckConstraint(
                condition=Q(published_at=None) | Q(state=RunState.COMPLETE, is_trial=False),
                name="run_published_only_if_complete",
            ),
        ]


class DayResult(models.Model):
    """An area-day's volumes at one stage. It is written whole, in one transaction."""

    area = choice_field(Area)
    date = models.DateField()
    stage = choice_field(StageName)
    fingerprint = models.CharField(max_length=64)  # Of every input but the prices.
    # Of the members' sharing rules. Blank on a day without members, and in the results of version 0.1.0.
    sharing = models.CharField(max_length=64, default="", db_default="")
    estimated_points = models.PositiveIntegerField()  # Points with a slot that has no final reading.
    sides = models.BinaryField()  # Shortage and surplus by slot, of each contract and member retailer.
    # Each of these is null on a day that has none.
    fit_sides = models.BinaryField(null=True)  # The parts of `sides` that take another price, or none.
    netted = models.BinaryField(null=True)  # For each row of `sides`: a member's kWh at the middle price.
    filled = models.BinaryField(null=True)  # The points whose gaps were filled, for each account on them.
    corrected_contracts = models.JSONField(null=True)  # Those settled on OCCTO's corrected plans.
    unconfirmed = models.BinaryField(null=True)  # The trades with external contracts that stood as submitted.

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["area", "date", "stage", "fingerprint", "sharing"], name="day_result_once"
            )
        ]


class ContractDay(models.Model):
    """A contract's figures. Where they are those of an earlier result, the row points there instead."""

    result = models.ForeignKey(DayResult, models.CASCADE, related_name="contracts", db_index=False)
    contract = code_field()
    party = code_field()  # The holder on that day.
    block = SharedBlockField(null=True)  # type: ignore[misc]  # It never reads as None.
    same_as = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["result", "contract"], name="contract_day_once"),
            models.CheckConstraint(
                condition=Q(block__isnull=False) | Q(same_as__isnull=False), name="contract_day_has_figures"
            ),
        ]


class MemberDay(models.Model):
    """A member retailer's plan, load and share: all that it may see of another's contract."""

    result = models.ForeignKey(DayResult, models.CASCADE, related_name="members", db_index=False)
    contract = code_field()
    party = code_field()
    holder = code_field()
    rule = choice_field(Sharing, blank=True, default="", db_default="")  # Blank is that of version 0.1.0.
    block = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["result", "contract", "party"], name="member_day_once")
        ]


class RunDay(models.Model):
    """A day's volumes, priced."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="days", db_index=False)
    date = models.DateField(db_index=True)
    result = models.ForeignKey(DayResult, models.PROTECT, related_name="run_days")
    has_final_prices = models.BooleanField()
    tax_rate = models.PositiveIntegerField()  # In thousandths of a percent.
    prices = models.BinaryField()
    amounts = models.BinaryField()
    fit_prices = models.BinaryField(null=True)
    fit_amounts = models.BinaryField(null=True)  # A row for each of the result's `fit_sides`.
    point_counts = models.BinaryField(null=True)  # In 速報: how many points each account is settled on.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "date"], name="run_day_once")]


class Charge(models.Model):
    """A contract's totals in a run. A change of holder or tax rate starts a new row."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="charges", db_index=False)
    contract = code_field()
    party = code_field()
    tax_rate = models.PositiveIntegerField()
    first_date = models.DateField()
    last_date = models.DateField()
    shortage_kwh = models.PositiveBigIntegerField()
    shortage_yen = models.PositiveBigIntegerField()
    shortage_tax = models.PositiveBigIntegerField()
    surplus_kwh = models.PositiveBigIntegerField()
    surplus_yen = models.PositiveBigIntegerField()
    surplus_tax = models.PositiveBigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "contract", "party", "tax_rate"], name="charge_once")
        ]
