"""The work list of plans that do not match. It follows the inputs; runs keep their own copy."""

from datetime import datetime

from django.conf import settings
from django.db import models
from django.db.models import Case, F, Q, When
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.mismatch_costs import Awaited, slots_of
from settlement.formats.storage.blocks import unpack
from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import SLOT_LENGTH, Area, ItemName, RuleName


class MismatchState(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("mismatch", "Waiting")
    OPEN = "open", pgettext_lazy("mismatch", "Open")
    AGREED = "agreed", pgettext_lazy("mismatch", "Agreed")
    CORRECTED = "corrected", _("Corrected by rule")


LIVE = (MismatchState.WAITING, MismatchState.OPEN)
COSTLY = (MismatchState.OPEN, MismatchState.CORRECTED)
# The smaller side of a trade keeps its figure. Clerks deal with the trade through the other side's row.
UNCHANGED_SIDE = Q(rule=RuleName.COUNTERPARTY, corrected_kwh=0)
AT_FAULT = Q(state__in=COSTLY) & ~UNCHANGED_SIDE


class PlanCheck(models.Model):
    """The inputs that an area-day's mismatches were last worked out from, and the day's totals."""

    area = choice_field(Area)
    date = models.DateField()
    as_of = models.PositiveBigIntegerField()
    fingerprint = models.CharField(max_length=64)
    checked_at = models.DateTimeField()
    # Raised whenever the day's rows may have changed in state or figures.
    revision = models.PositiveBigIntegerField(default=0, db_default=0)
    priced_as_of = models.PositiveBigIntegerField(default=0)
    priced_on = models.DateField(null=True)  # The day whose prices the estimates use.
    # False for a day that version 0.1.0 estimated row by row, until it has been priced again.
    has_shares = models.BooleanField(default=False, db_default=False)
    contracts = models.PositiveIntegerField(default=0)
    missing_plans = models.PositiveIntegerField(default=0)
    mismatches = models.PositiveIntegerField(default=0)
    cost_yen = models.PositiveBigIntegerField(default=0)
    by_slot = models.JSONField(default=list)  # How many mismatches each slot has.
    # Of the contracts with a mismatch and a group that is under FIT or balancing. See calc.group_mix.
    group_mixes = models.BinaryField(null=True)
    corrected_plans = models.PositiveIntegerField(default=0, db_default=0)
    has_corrected_news = models.BooleanField(default=False, db_default=False)  # Holders are yet to be told.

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
    other_party = code_field(blank=True)  # The counterparty's holder, if it is in this area.
    state = choice_field(MismatchState, default=MismatchState.OPEN)
    awaited = models.CharField(max_length=24, blank=True)  # See calc.mismatch_costs.Awaited.
    slots = models.PositiveSmallIntegerField()  # How many disagree.
    slot_mask = models.PositiveBigIntegerField(default=0)  # Which they are.
    first_gate = models.DateTimeField()  # Gate closure of the first of them, and of the last.
    last_gate = models.DateTimeField()
    gap_kwh = models.PositiveBigIntegerField()  # By how much they disagree, without netting.
    corrected_kwh = models.PositiveBigIntegerField()  # By how much this contract's figure changes.
    # The change as of which its figures were last found to be new.
    changed_in = models.PositiveBigIntegerField(default=0, db_default=0)
    # Its share of the imbalance that the change of the contract's deemed plan causes.
    shortage_kwh = models.PositiveBigIntegerField(default=0, db_default=0)
    surplus_kwh = models.PositiveBigIntegerField(default=0, db_default=0)
    shortage_yen = models.PositiveBigIntegerField(default=0)
    surplus_yen = models.PositiveBigIntegerField(default=0)
    fit_kwh = models.PositiveBigIntegerField(default=0, db_default=0)  # Of those kWh, at a 特例① price.
    unpriced_kwh = models.PositiveBigIntegerField(default=0, db_default=0)  # Beside them, at no price.
    cost_yen = models.GeneratedField(
        expression=Case(
            When(state__in=COSTLY, then=F("shortage_yen") + F("surplus_yen")),
            default=0,
            output_field=models.BigIntegerField(),
        ),
        output_field=models.BigIntegerField(),
        db_persist=True,
    )
    needs_review = models.BooleanField()
    block = models.BinaryField()  # Before, reference and after.
    found_at = models.DateTimeField()
    resolved_at = models.DateTimeField(null=True)
    is_news = models.BooleanField(default=True)  # It has changed since its party was last told.
    reminded_at = models.DateTimeField(null=True)
    reviewed_at = models.DateTimeField(null=True)
    reviewed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    to_review = models.GeneratedField(
        expression=Case(When(AT_FAULT & Q(reviewed_at=None), then=True), default=False),
        output_field=models.BooleanField(),
        db_persist=True,
    )

    class Meta:
        indexes = [
            models.Index(fields=["area", "date"], name="mismatch_by_area"),
            models.Index(fields=["party", "date"], name="mismatch_by_party"),
            models.Index(fields=["state", "first_gate"], name="mismatch_by_state"),
            models.Index(
                fields=["party", "state"], condition=Q(state=MismatchState.OPEN), name="mismatch_open"
            ),
            models.Index(fields=["area"], condition=Q(is_news=True), name="mismatch_news"),
            models.Index(
                fields=["area", "-cost_yen", "id", "needs_review", "assignee", "changed_in", "to_review"],
                condition=Q(to_review=True),
                name="mismatch_queue",
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "date", "area", "rule", "item", "counterparty"], name="mismatch_once"
            ),
            one_of("mismatch", "rule", RuleName.values),
            one_of("mismatch", "state", MismatchState.values),
            models.CheckConstraint(condition=Q(slots__range=(1, SLOTS)), name="mismatch_has_slots"),
            models.CheckConstraint(
                condition=Q(state=MismatchState.AGREED, resolved_at__isnull=False)
                | (~Q(state=MismatchState.AGREED) & Q(resolved_at=None)),
                name="mismatch_agreed_when_resolved",
            ),
        ]

    @property
    def figures(self) -> Ints:
        """Returns the figures before, of reference and after, shaped (3, 48)."""
        return unpack(self.block).values

    @property
    def has_fix(self) -> bool:
        """Returns whether a fix can be offered: not for an awaited figure or sales against purchases."""
        if self.counterparty:
            return self.awaited in (Awaited.NOTHING, Awaited.OWN_PLAN)
        return not self.awaited and self.item != ItemName.SALE

    def gates(self) -> dict[int, datetime]:
        """Returns the gate closure of each slot that disagrees, counted from 0."""
        slots = slots_of(self.slot_mask)
        return {slot: self.first_gate + (slot - slots[0]) * SLOT_LENGTH for slot in slots}

    def waiting_slots(self, now: datetime) -> list[int]:
        """Returns the slots, counted from 0, in which a trade stands as its other figure can still come."""
        if self.state not in LIVE or not self.counterparty or self.awaited in ("", Awaited.OWN_PLAN):
            return []
        return [slot for slot, gate in self.gates().items() if gate > now]

    def next_gate(self, now: datetime) -> datetime | None:
        """Returns when the next slot that can still be mended closes."""
        if self.state not in LIVE:
            return None
        return next((gate for gate in self.gates().values() if gate > now), None)
