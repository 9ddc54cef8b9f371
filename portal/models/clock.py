"""The time by which old things are deleted: see `portal.jobs.clock.steady_time`."""

from django.db import models


class SteadyClock(models.Model):
    """Has one row."""

    reading = models.DateTimeField()
    stepped_at = models.DateTimeField()  # By the host's clock.
