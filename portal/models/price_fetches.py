"""How fetching the TSOs' price file last went, for each month."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portal.models.jobs import Job
from settlement.models.fields import choice_field


class FetchResult(models.TextChoices):
    STORED = "stored", _("New prices were stored")
    UNCHANGED = "unchanged", _("The file has not changed")
    OLDER = "older", _("A newer revision is in force, and was kept")
    NO_DATA = "no_data", _("The publisher has no prices for it")
    BUSY = "busy", _("The publisher is making the file")
    FAILED = "failed", pgettext_lazy("fetch", "Failed")


class PriceFetch(models.Model):
    month = models.DateField(unique=True)  # Its first day.
    result = choice_field(FetchResult, blank=True)  # Blank until a try has ended.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")  # That try.
    tried_at = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0)  # In a row. A fetch and its retries count as one.
    stamp = models.DateTimeField(null=True)  # The newest update stamp that was fetched.
    due_at = models.DateTimeField(null=True)
    retry = models.JSONField(null=True)  # After a 503: the parameters of the job that is due.
