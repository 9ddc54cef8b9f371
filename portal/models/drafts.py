"""Plans that are being edited and have not been submitted."""

from django.conf import settings
from django.db import models

from settlement.calc.plans import Plan
from settlement.formats.storage.blocks import unpack
from settlement.models.fields import code_field


class Draft(models.Model):
    """A party's staff share one draft for each contract and day."""

    party = code_field()
    contract = code_field()
    date = models.DateField()
    stamp = models.CharField(max_length=32)  # New with each save, so that a stale editor is noticed.
    base = models.PositiveBigIntegerField()  # The change whose plan it takes account of, or 0.
    block = models.BinaryField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    saved_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["contract", "date", "party"], name="draft_once")]

    @property
    def plan(self) -> Plan:
        return Plan(*unpack(self.block))


class PlanUpload(models.Model):
    """Files of plans or forecasts, kept between their preview and their submission."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    files = models.JSONField()  # The name, SHA-256 and size of each, in the file store.
    replies = models.JSONField(default=dict, db_default={})  # The answers to their questions.
    uploaded_at = models.DateTimeField()
