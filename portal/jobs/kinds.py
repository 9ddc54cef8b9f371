"""The registry of job kinds and periodic tasks. Each workflow registers its own."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from importlib import import_module
from typing import Any

from django.conf import settings
from django.utils.translation import gettext_noop

from portal.models import Job
from settlement.actors import Progress

Result = dict[str, Any]
Scheduled = Callable[[datetime], None]

UNKNOWN_KIND = gettext_noop("Job of another version")

_kinds: dict[str, "JobKind"] = {}
_periodic_tasks: list["PeriodicTask"] = []


@dataclass(frozen=True)
class Retry:
    """For work that nobody watches. It is tried until it succeeds, and the area's clerks hear of trouble."""

    topic: str  # Of the clerks' notice.
    applies_to: Callable[[Job], bool] = lambda job: True
    after_refusal: bool = False  # For a kind whose refusals are not about its inputs.
    longest_wait: timedelta = timedelta(minutes=15)


@dataclass(frozen=True)
class JobKind:
    name: str
    label: str  # English, marked with gettext_noop.
    queue: str
    run: Callable[[Job, Progress], Result]  # Must be safe to call twice. Raises Refused for bad input.
    on_failure: Callable[[Job, datetime], None] | None = None
    retry: Retry | None = None
    has_dated_key: bool = False  # Its key depends on the time at which it is queued.
    # No retention deletes it: it is a record, or its key alone keeps the work from being done again.
    is_kept: bool = False
    # What an idle worker can do for a running job, given its turn among the helpers: see `helping`.
    help: Callable[[Job, int, Callable[[], bool]], None] | None = None


@dataclass(frozen=True)
class PeriodicTask:
    run: Scheduled
    interval: timedelta
    mails: bool
    deletes: bool
    for_participant: bool | None


def register(kind: JobKind) -> JobKind:
    _kinds[kind.name] = kind
    return kind


def periodic_task(
    *, every_seconds: int, mails: bool = False, deletes: bool = False, for_participant: bool | None = None
) -> Callable[[Scheduled], Scheduled]:
    """Registers a function for the sweep to call with the time.

    The function must make up for missed calls, be safe to run in two processes at once, and put right what
    it did while the clock was ahead. One that `mails` is called from the mail thread. One that `deletes`
    by age is given `steady_time`, which does not jump ahead with the clock.
    With `for_participant`, it runs only in a participant's portal (True) or only in an operator's (False).
    """

    def add(function: Scheduled) -> Scheduled:
        interval = timedelta(seconds=every_seconds)
        _periodic_tasks.append(PeriodicTask(function, interval, mails, deletes, for_participant))
        return function

    return add


@cache
def _load_workflows() -> None:
    """Imports the modules that register job kinds. They lie above this layer, so they are found by name."""
    package = import_module("portal.workflows")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        import_module(module.name)
    import_module("portal.demo.jobs")


def job_kinds() -> dict[str, JobKind]:
    _load_workflows()
    return _kinds


def kinds_on(queue: str) -> list[str]:
    return [kind.name for kind in job_kinds().values() if kind.queue == queue]


def is_known(job: Job) -> bool:
    """A command has imported its own kinds already, and need not load every other workflow."""
    return job.kind in _kinds or job.kind in job_kinds()


def kind_of(job: Job) -> JobKind:
    """Raises KeyError for a job that another version queued, if this one lacks its kind."""
    return _kinds.get(job.kind) or job_kinds()[job.kind]


def label_of(job: Job) -> str:
    return kind_of(job).label if is_known(job) else UNKNOWN_KIND


def retry_of(job: Job) -> Retry | None:
    retry = kind_of(job).retry if is_known(job) else None
    return retry if retry and retry.applies_to(job) else None


def periodic_tasks() -> list[PeriodicTask]:
    _load_workflows()
    return [task for task in _periodic_tasks if task.for_participant in (None, settings.IS_PARTICIPANT)]
