"""Filling an empty database with the demo, and keeping it up to date as days pass."""

import pkgutil
from datetime import datetime
from importlib import import_module
from types import ModuleType

from django.conf import settings
from django.utils.translation import gettext_noop

from portal.demo.frame import Demo
from portal.demo.participant.frame import ParticipantDemo
from settlement.actors import Progress, no_progress

GENERATING = gettext_noop("Generating the demo")


def demo_of_this_mode(now: datetime, password: str = "") -> Demo:
    return (ParticipantDemo if settings.IS_PARTICIPANT else Demo)(now, password)


def _steps(demo: Demo) -> list[ModuleType]:
    found = pkgutil.iter_modules(import_module(demo.STEPS).__path__, f"{demo.STEPS}.")
    modules = (import_module(module.name) for module in found)
    return sorted((module for module in modules if hasattr(module, "ORDER")), key=lambda module: module.ORDER)


def fill_demo(demo: Demo, progress: Progress = no_progress) -> None:
    steps = _steps(demo)
    for done, step in enumerate(steps):
        progress(GENERATING, done, len(steps))
        step.fill(demo)
        demo.run_jobs()


def keep_demo_current(demo: Demo) -> None:
    """A step may have a `keep_current(demo)`, which adds what has fallen due since, and nothing twice."""
    for step in _steps(demo):
        if hasattr(step, "keep_current"):
            step.keep_current(demo)
