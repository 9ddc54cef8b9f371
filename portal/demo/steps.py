"""Filling an empty database with the demo, and keeping it up to date as days pass."""

import pkgutil
from importlib import import_module
from types import ModuleType

from django.utils.translation import gettext_noop

import portal.demo
from portal.demo.frame import Demo
from settlement.actors import Progress, no_progress

GENERATING = gettext_noop("Generating the demo")


def _steps() -> list[ModuleType]:
    modules = (import_module(m.name) for m in pkgutil.iter_modules(portal.demo.__path__, "portal.demo."))
    return sorted((module for module in modules if hasattr(module, "ORDER")), key=lambda module: module.ORDER)


def fill_demo(demo: Demo, progress: Progress = no_progress) -> None:
    steps = _steps()
    for done, step in enumerate(steps):
        progress(GENERATING, done, len(steps))
        step.fill(demo)
        demo.run_jobs()


def keep_demo_current(demo: Demo) -> None:
    """A step may have a `keep_current(demo)`, which adds what has fallen due since, and nothing twice."""
    for step in _steps():
        if hasattr(step, "keep_current"):
            step.keep_current(demo)
