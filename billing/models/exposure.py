"""Deposits, what each party has run up since its last bill, and the alerts about it."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.formats.layouts import DEPOSITS
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import MasterRow
from settlement.models.fields import choice_field, code_field, one_of, versioned
from settlement.vocabulary import Area


class Deposit(MasterRow):
    """All that the operator holds from a date, until the next row. It is no part of the party's account."""

    layout = DEPOSITS
    affects_amounts = False

    party = code_field(_("party code"), db_index=True)
    area = choice_field(Area, _("area"))
    valid_from = models.DateField(_("valid from"))
    deposit_yen = models.BigIntegerField(
        _("Deposit (yen)"), help_text=_("All that is held from that date. 0 once it is returned.")
    )
    remarks = models.CharField(_("remarks"), max_length=TEXT_LENGTH, blank=True)

    class Meta:
        verbose_name = _("deposit")
        verbose_name_plural = _("deposits")
        constraints = [
            *versioned("deposit", "party", "area", "valid_from"),
            one_of("deposit", "area", Area.values),
            models.CheckConstraint(condition=Q(deposit_yen__gte=0), name="deposit_not_negative"),
        ]


class Source(models.TextChoices):
    """Where the figures of a contract's day come from."""

    SHUSEIHO = "shuseiho", _("Settled: corrected report")
    KAKUHO = "kakuho", _("Settled: confirmed report")
    SOKUHO = "sokuho", _("Settled: early report")
    PLAN_CORRECTION = "plan_correction", _("Estimate: what correcting the plans will add to settled days")
    READINGS = "readings", _("Estimate: trades against readings")
    EARLIER_READINGS = "earlier_readings", _("Estimate: trades against earlier days' readings")
    PLANS = "plans", _("Estimate: trades against plans")
    NEARBY_DAYS = "nearby_days", _("Estimate: the mean of nearby days")
    UNKNOWN = "unknown", _("Cannot be estimated")


SETTLED = (Source.SHUSEIHO, Source.KAKUHO, Source.SOKUHO)


class ExposureState(models.Model):
    """What an area's stored exposure was worked out from. Whatever replaces that locks this row first."""

    area = choice_field(Area, primary_key=True)
    worked_out_at = models.DateTimeField(null=True)
    as_of = models.PositiveBigIntegerField(default=0)  # No change up to this number alters it.
    stamp = models.CharField(max_length=200, default="")  # Of the day, the published runs and the bills.
    alerts_stamp = models.CharField(max_length=200, default="")  # Of what the alerts last looked at.
    left_out = models.JSONField(default=list)  # The first and last month of each span without any plan.


class ExposureDay(models.Model):
    """A day's figures by contract, kept so that only a changed day is worked out again."""

    area = choice_field(Area)
    date = models.DateField()
    stamp = models.CharField(max_length=64)
    block = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "date"], name="exposure_day_once")]


class ExposureLine(models.Model):
    """The days of an unbilled month that one holder has on one contract, from one source."""

    area = choice_field(Area)
    party = code_field()
    contract = code_field()
    month = models.DateField()
    source = choice_field(Source)
    days = models.PositiveSmallIntegerField()
    dates = models.TextField()  # As `day_ranges` gives them.
    shortage_kwh = models.BigIntegerField()
    surplus_kwh = models.BigIntegerField()
    owed_yen = models.BigIntegerField()  # With tax. Positive if the party pays.

    class Meta:
        indexes = [models.Index(fields=["area", "party"], name="exposure_line_by_party")]


class Conduct(models.Model):
    """A party's figures for the regulator's signs, over the area's last days that have any."""

    area = choice_field(Area)
    party = code_field()
    first_date = models.DateField()
    last_date = models.DateField()
    # Shares are in tenths of a percent, and null where there is nothing to divide by.
    bought_permille = models.IntegerField(null=True)
    usual_permille = models.IntegerField(null=True)
    imbalance_permille = models.IntegerField(null=True)
    imbalance_kwh = models.BigIntegerField()  # In a day.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "party"], name="conduct_once")]


class Sign(models.TextChoices):
    UNCOVERED = "uncovered", _("Over the threshold")
    BUYS_LESS = "buys_less", _("Sudden fall in the share bought")
    LARGE_IMBALANCE = "large_imbalance", _("Large imbalance")


class ExposureAlert(models.Model):
    """A sign from when it was first seen until it ended, with the party's figures at the start."""

    area = choice_field(Area)
    party = code_field()
    sign = choice_field(Sign)
    raised_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)
    notice_key = models.CharField(max_length=200)
    exposure_yen = models.BigIntegerField()
    deposit_yen = models.BigIntegerField()
    bought_permille = models.IntegerField(null=True)
    usual_permille = models.IntegerField(null=True)
    imbalance_permille = models.IntegerField(null=True)

    class Meta:
        constraints = [
            one_of("exposure_alert", "sign", Sign.values),
            models.UniqueConstraint(
                fields=["area", "party", "sign"], condition=Q(closed_at=None), name="exposure_alert_one_open"
            ),
        ]
