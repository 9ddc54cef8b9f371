"""The registry of job kinds and periodic tasks. Each workflow registers its own."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from importlib import import_module
from typing import Any

from portal.models import Job
from settlement.actors import Progress

Result = dict[str, Any]
PeriodicTask = Callable[[datetime], None]

_kinds: dict[str, "JobKind"] = {}
_periodic_tasks: list[tuple[PeriodicTask, int]] = []


@dataclass(frozen=True)
class JobKind:
    name: str
    label: str  # English, marked with gettext_noop.
    queue: str
    run: Callable[[Job, Progress], Result]  # Must be safe to call twice. Raises Refused for bad input.
    on_failure: Callable[[Job, datetime], None] | None = None


def register(kind: JobKind) -> JobKind:
    _kinds[kind.name] = kind
    return kind


def periodic_task(*, every_seconds: int) -> Callable[[PeriodicTask], PeriodicTask]:
    """Registers a function for the sweep to call with the time.

    The function must make up for missed calls, and be safe to run in two processes at once.
    """

    def add(function: PeriodicTask) -> PeriodicTask:
        _periodic_tasks.append((function, every_seconds))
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


def kind_of(job: Job) -> JobKind:
    return job_kinds()[job.kind]


def periodic_tasks() -> list[tuple[PeriodicTask, int]]:
    _load_workflows()
    return _periodic_tasks
