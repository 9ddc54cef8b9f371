"""The work list of plans that do not match. It follows the inputs; runs keep their own copy."""

from django.conf import settings
from django.db import models
from django.db.models import Q

from settlement.calc.arrays import SLOTS
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area, ItemName, RuleName


class PlanCheck(models.Model):
    """The inputs that an area-day's mismatches were last worked out from."""

    area = choice_field(Area)
    date = models.DateField()
    as_of = models.PositiveBigIntegerField()
    fingerprint = models.CharField(max_length=64)
    checked_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["area", "date"], name="plan_check_once")]


class Mismatch(models.Model):
    """One trade or total of one contract, for a whole day."""

    area = choice_field(Area)
    date = models.DateField()
    contract = code_field()
    party = code_field()
    rule = choice_field(RuleName)
    item = choice_field(ItemName)
    counterparty = code_field(blank=True)
    slots = models.PositiveSmallIntegerField()  # How many disagree.
    gap_kwh = models.PositiveBigIntegerField()  # By how much they disagree, without netting.
    corrected_kwh = models.PositiveBigIntegerField()  # By how much this contract's figure changes.
    needs_review = models.BooleanField()
    block = models.BinaryField()  # Before, reference and after.
    found_at = models.DateTimeField()
    resolved_at = models.DateTimeField(null=True)
    reviewed_at = models.DateTimeField(null=True)
    reviewed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        indexes = [
            models.Index(fields=["area", "date"], name="mismatch_by_area"),
            models.Index(fields=["party", "date"], name="mismatch_by_party"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "date", "area", "rule", "item", "counterparty"], name="mismatch_once"
            ),
            one_of("mismatch", "rule", RuleName.values),
            models.CheckConstraint(condition=Q(slots__range=(1, SLOTS)), name="mismatch_has_slots"),
        ]
