"""What a kind of job is. Each workflow registers its own."""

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
    """Have the sweep call a function with the time. It must catch up, and bear being called twice at once."""

    def add(function: PeriodicTask) -> PeriodicTask:
        _periodic_tasks.append((function, every_seconds))
        return function

    return add


@cache
def _load_workflows() -> None:
    package = import_module("portal.workflows")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        import_module(module.name)
    import_module("portal.demo.jobs")


def kind_of(job: Job) -> JobKind:
    _load_workflows()
    return _kinds[job.kind]


def periodic_tasks() -> list[tuple[PeriodicTask, int]]:
    _load_workflows()
    return _periodic_tasks
