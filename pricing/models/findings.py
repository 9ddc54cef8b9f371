"""The clerks' work list: prices that differ from the calculation, and inputs that fail a check."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from settlement.models.fields import choice_field, code_field, one_of
from settlement.vocabulary import Area


class FindingKind(models.TextChoices):
    DIFFERS = "differs", _("Published and calculated prices differ")
    BELOW_SCARCITY = "below_scarcity", _("Published price is below the scarcity price")
    BELOW_LEAST = "below_least", _("Published price is below the marginal price or a floor")
    TELEMETRY_AND_PLAN = "telemetry_and_plan", _("Plant counted by both telemetry and plan")
    PLAN_TWICE = "plan_twice", _("Plan counted twice")
    PLAN_LEFT_OUT = "plan_left_out", _("Plan left out of supply")


class FindingState(models.TextChoices):
    OPEN = "open", pgettext_lazy("price finding", "Open")
    CHECKED = "checked", pgettext_lazy("price finding", "Checked")
    GONE = "gone", pgettext_lazy("price finding", "No longer found")


PRICE_KINDS = (FindingKind.DIFFERS, FindingKind.BELOW_SCARCITY, FindingKind.BELOW_LEAST)


class Finding(models.Model):
    """When its figures change, a finding goes and a new one opens, so a tick never covers unseen figures."""

    area = choice_field(Area)
    date = models.DateField()
    kind = choice_field(FindingKind)
    subject = code_field()  # The price's status, or the plant.
    # [slot, published shortage, published surplus, calculated shortage, calculated surplus], or [slot, kW].
    figures = models.JSONField()
    largest = models.PositiveBigIntegerField()  # The largest difference, in sen or kW.
    state = choice_field(FindingState, default=FindingState.OPEN)
    found_at = models.DateTimeField()
    gone_at = models.DateTimeField(null=True)
    checked_at = models.DateTimeField(null=True)
    checked_by = models.CharField(max_length=150, blank=True)
    note = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["state", "area", "date"], name="finding_work_list")]
        constraints = [
            one_of("finding", "area", Area.values),
            one_of("finding", "kind", FindingKind.values),
            one_of("finding", "state", FindingState.values),
            models.UniqueConstraint(
                fields=["date", "area", "kind", "subject"],
                condition=~Q(state=FindingState.GONE),
                name="finding_current_once",
            ),
            models.CheckConstraint(
                condition=~Q(state=FindingState.CHECKED) | (Q(checked_at__isnull=False) & ~Q(note="")),
                name="finding_checked_with_note",
            ),
        ]

    @property
    def is_about_prices(self) -> bool:
        return self.kind in PRICE_KINDS

    @property
    def slots(self) -> list[int]:
        return [row[0] for row in self.figures]
