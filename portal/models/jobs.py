"""Background work. The row is the truth about a job: its state, progress, lease and error."""

from dataclasses import fields

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from portal.models.accounts import User
from settlement.models.fields import choice_field, one_of
from settlement.models.keys import index_prefixes
from settlement.problems import Problem

UNREADABLE = gettext_noop("The reason cannot be read by this version of the portal.")


class JobState(models.TextChoices):
    QUEUED = "queued", _("Waiting")
    RUNNING = "running", _("In progress")
    DONE = "done", _("Complete")
    FAILED = "failed", _("Stopped")


class Job(models.Model):
    kind = models.CharField(max_length=32)
    # What the job is about, such as "run:12". There is never a second job for the same thing.
    key = models.CharField(max_length=100, unique=True)
    params = models.JSONField(default=dict)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    areas = models.CharField(max_length=100, blank=True)  # Separated by spaces.
    is_inline = models.BooleanField(default=False)  # Run by a command, so no worker takes it over.
    state = choice_field(JobState, default=JobState.QUEUED, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    deaths = models.PositiveSmallIntegerField(default=0)  # Attempts whose lease ran out.
    failures = models.PositiveIntegerField(default=0, db_default=0)  # How often it has stopped.
    step = models.CharField(max_length=100, blank=True)
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(default=0)
    result = models.JSONField(default=dict)
    error = models.JSONField(default=list)
    created_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    lease_until = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    retry_at = models.DateTimeField(null=True)  # When a job that has stopped goes back in the queue.

    class Meta:
        indexes = [models.Index(fields=["kind", "state", "finished_at"], name="job_by_kind")]
        constraints = [
            one_of("job", "state", JobState.values),
            models.CheckConstraint(
                condition=~Q(state=JobState.RUNNING) | Q(lease_until__isnull=False),
                name="job_runs_under_lease",
            ),
        ]

    @property
    def is_finished(self) -> bool:
        return self.state in (JobState.DONE, JobState.FAILED)

    @property
    def problems(self) -> list[Problem]:
        known = {field.name for field in fields(Problem)}
        try:
            problems = [Problem(**{name: p[name] for name in known & p.keys()}) for p in self.error]
            for problem in problems:
                problem.message % dict(problem.params)  # Raises if it could not be shown.
        except (TypeError, ValueError, KeyError, AttributeError):
            return [Problem.of(UNREADABLE)]
        return problems


index_prefixes(Job)
