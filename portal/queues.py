"""The names of queues and tasks. They stand apart from Celery, which a command seldom needs to load."""

from django.conf import settings

# Short jobs have a queue of their own, so that they need never wait behind a settlement.
SHORT, LONG = "short", "long"
MAIL = "mail"  # Not a queue of the broker: the sweep's mail thread runs these jobs.
JOB_TASK, HELP_TASK, SWEEP_TASK = "portal.run_job", "portal.help_with_job", "portal.sweep"


def sweep_seconds() -> float:
    return min(5, settings.JOB_LEASE_SECONDS / 6)
