"""What planning an event needs beyond the plan itself. No run reads any of it."""

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from negawatt.formats import layouts
from settlement.calc.arrays import SLOTS
from settlement.models.fields import code_field, versioned
from settlement.models.master import MasterRow


class ShedCapacity(MasterRow):
    """It belongs to the contract, so it follows a site from one group to another."""

    layout = layouts.CAPACITIES
    affects_amounts = False

    contract = code_field(_("contract code"), db_index=True)
    supply_point = code_field(_("supply point number"), db_index=True)
    shed_kwh = models.DecimalField(
        _("kWh that it can shed in a slot"), max_digits=9, decimal_places=3, null=True, blank=True
    )

    class Meta:
        verbose_name = _("what a site can shed")
        verbose_name_plural = _("what sites can shed")
        constraints = [*versioned("shed_capacity", "contract", "supply_point")]


class EventHours(models.Model):
    contract = code_field()
    date = models.DateField(db_index=True)
    start = models.PositiveSmallIntegerField()  # Counted from 0.
    stop = models.PositiveSmallIntegerField()
    baseline_method = models.CharField(max_length=32, blank=True)
    own_sites = models.JSONField(default=list)  # Those whose baselines the aggregator gave.

    class Meta:
        abstract = True

    @property
    def slots(self) -> range:
        return range(self.start, self.stop)


class PortfolioEvent(EventHours):
    """What was asked for, so that it can be changed. It owns what its groups have planned in its hours."""

    kwh = models.PositiveBigIntegerField()
    buyer = code_field(blank=True)
    priority = models.PositiveSmallIntegerField()
    group_kwh = models.JSONField(default=dict)
    site_kwh = models.JSONField(default=dict)
    leaves_out_problems = models.BooleanField(default=False)
    groups = models.JSONField(default=list)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(kwh__gt=0, start__lt=F("stop"), stop__lte=SLOTS), name="portfolio_event_has_plan"
            )
        ]


class ProvisionalBaseline(EventHours):
    """A group's slot whose baseline stands in for that of `baseline_method`, while the plan has `kwh`."""

    group = code_field()
    slot = models.PositiveSmallIntegerField()
    kwh = models.PositiveBigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["group", "date", "slot"], name="provisional_baseline_once")
        ]
