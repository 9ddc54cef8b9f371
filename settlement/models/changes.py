"""Every input arrives in a numbered change, and nothing is overwritten."""

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from settlement.models.fields import choice_field, one_of
from settlement.models.keys import index_prefixes


class ChangeKind(models.TextChoices):
    IMPORT = "import", _("Import")
    SUBMISSION = "submission", _("Plan submission")
    EDIT = "edit", _("Edit")
    WITHDRAWAL = "withdrawal", _("Withdrawal")
    DEFAULTS = "defaults", _("Initial values")


class Change(models.Model):
    # Given in commit order. Until a change has one, nobody sees what it holds.
    number = models.PositiveBigIntegerField(null=True, unique=True)
    withdrawn_in = models.PositiveBigIntegerField(null=True)
    # Names the request, so that carrying it out again after a crash adds nothing.
    request_key = models.CharField(max_length=100, null=True, unique=True)  # noqa: DJ001
    request_digest = models.CharField(max_length=64, blank=True)  # Of what the request held.
    kind = choice_field(ChangeKind)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    sender = models.CharField(max_length=150)
    received_at = models.DateTimeField()
    touches_master = models.BooleanField(default=False)
    areas = models.CharField(max_length=100, blank=True)  # Separated by spaces.
    # Those of the areas that its sender had. It takes all of them to withdraw it, or to download its files.
    sender_areas = models.CharField(max_length=100, blank=True)
    is_unchanged = models.BooleanField(default=False)  # It only records what was in force already.
    plan_days = models.JSONField(default=list)  # [area, date] pairs whose mismatches it may alter.
    summary = models.JSONField(default=list)
    reason = models.TextField(blank=True)

    class Meta:
        # Nearly every change is a submission. These find the few others without reading those.
        indexes = [
            models.Index(fields=["received_at", "id"], name="change_by_time"),
            models.Index(
                fields=["withdrawn_in"], condition=Q(withdrawn_in__isnull=False), name="change_withdrawn"
            ),
            models.Index(fields=["number"], condition=Q(touches_master=True), name="change_of_master"),
            models.Index(fields=["number"], condition=Q(kind=ChangeKind.IMPORT), name="change_imports"),
        ]
        constraints = [
            one_of("change", "kind", ChangeKind.values),
            models.CheckConstraint(
                condition=Q(withdrawn_in=None) | Q(number__isnull=False, withdrawn_in__gt=F("number")),
                name="change_withdrawn_later",
            ),
        ]

    def __str__(self) -> str:
        return f"#{self.number}"


index_prefixes(Change, "request_key")


class SourceFile(models.Model):
    """A file as it was sent. Its bytes are in the file store, under their SHA-256."""

    change = models.ForeignKey(Change, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["sha256"], name="source_by_content")]


class TableReadings(models.Model):
    """Which column of a change's files was read as what, and the answers that they were read with."""

    change = models.OneToOneField(Change, models.CASCADE, related_name="+")
    tables = models.JSONField()  # As `like_tables.packed` gives them.


def standing_at(number: int) -> Q:
    """Selects the rows whose change had been made, and not withdrawn, as of a change number."""
    return Q(change__number__lte=number) & (Q(change__withdrawn_in=None) | Q(change__withdrawn_in__gt=number))
