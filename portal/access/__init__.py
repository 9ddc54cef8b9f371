"""Who may see what. Every query on behalf of a user starts from `visible`."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from portal.access.viewers import Viewer, viewer_of
from portal.models import User

__all__ = ["EVERYTHING", "Viewer", "in_any_area", "rule", "viewer_of", "visible"]

Table = TypeVar("Table", bound=Model)
Rule = Callable[[Viewer], Q]
EVERYTHING = Q(pk__isnull=False)

_rules: dict[type[Model], Rule] = {}


def rule(*models: type[Model]) -> Callable[[Rule], Rule]:
    """Declares which rows of these tables a viewer may see. An empty Q selects none."""

    def add(function: Rule) -> Rule:
        for model in models:
            if _rules.setdefault(model, function) is not function:
                raise ValueError(f"{model.__name__} has a rule already.")
        return function

    return add


def in_any_area(viewer: Viewer, column: str = "areas") -> Q:
    """For a column that lists areas. No area's code is part of another's."""
    return Q(*(Q(**{f"{column}__contains": area}) for area in sorted(viewer.areas)), _connector=Q.OR)


@cache
def _load_rules() -> None:
    for module in pkgutil.iter_modules(__path__, f"{__name__}."):
        import_module(module.name)


def visible(user: User, model: type[Table]) -> QuerySet[Table]:
    """The rows that a user may see: none, unless a rule says otherwise."""
    _load_rules()
    viewer = viewer_of(user)
    allowed = _rules[model](viewer) if model in _rules and viewer.roles else Q()
    return model._default_manager.filter(allowed) if allowed else model._default_manager.none()
