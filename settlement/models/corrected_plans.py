"""The work list of OCCTO's corrected plans. It follows the inputs, and no run reads it."""

from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models import Q

from settlement.calc.corrected_plans import SideBySide
from settlement.formats.storage.corrected_plans import unpack_side_by_side
from settlement.models.fields import choice_field, code_field
from settlement.vocabulary import Area, ContractKind

AWAITS_REVIEW = Q(differs=True, reviewed_at=None)


class CorrectedPlan(models.Model):
    """One contract's day that has a corrected plan in force, compared with the portal's own deemed plan."""

    area = choice_field(Area)
    date = models.DateField()
    contract = code_field()
    party = code_field()
    kind = choice_field(ContractKind)
    corrected_by = code_field()
    loaded_in = models.PositiveBigIntegerField()  # The change that brought the corrected plan.
    differs = models.BooleanField()
    groups = models.PositiveIntegerField()  # How many differ.
    plants = models.PositiveIntegerField()
    slot_mask = models.PositiveBigIntegerField()
    gap_kwh = models.PositiveBigIntegerField()  # By how much the groups differ, without netting.
    plant_gap_kwh = models.PositiveBigIntegerField()
    digest = models.CharField(max_length=64)  # Of what a review covers: both figures, where they differ.
    changed_in = models.PositiveBigIntegerField()  # The change as of which that was last found to be new.
    # The imbalance that OCCTO's figures leave if delivery is the deemed plan, where it has a price.
    shortage_kwh = models.PositiveBigIntegerField()
    surplus_kwh = models.PositiveBigIntegerField()
    shortage_yen = models.PositiveBigIntegerField()
    surplus_yen = models.PositiveBigIntegerField()
    cost_yen = models.PositiveBigIntegerField()
    line_yen = models.JSONField()  # The part of `cost_yen` on each of the first lines, which are the groups.
    block = models.BinaryField()
    reviewed_at = models.DateTimeField(null=True)
    reviewed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        indexes = [
            models.Index(fields=["area", "date"], name="corrected_plan_by_area"),
            models.Index(fields=["party", "date"], name="corrected_plan_by_party"),
            models.Index(fields=["area"], condition=AWAITS_REVIEW, name="corrected_plan_queue"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["contract", "date", "area"], name="corrected_plan_once")
        ]

    @cached_property
    def figures(self) -> SideBySide:
        return unpack_side_by_side(self.block)
