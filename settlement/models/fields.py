"""Field and constraint shapes that many tables share."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import models
from django.db.models import F, Q, Value
from django.db.models.functions import Coalesce

from settlement.formats.cells import CODE_LENGTH


def code_field(label: Any = None, **options: Any) -> "models.CharField[str, str]":
    return models.CharField(label, max_length=CODE_LENGTH, **options)


def choice_field(choices: Any, label: Any = None, **options: Any) -> "models.CharField[str, str]":
    return models.CharField(label, max_length=24, choices=choices, **options)


def one_of(table: str, column: str, values: Iterable[str]) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=Q(**{f"{column}__in": list(values)}), name=f"{table}_{column}_known"
    )


def ends_after_start(table: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=Q(valid_to=None) | Q(valid_to__gte=F("valid_from")), name=f"{table}_ends_after_start"
    )


def versioned(table: str, *key: str) -> list[models.BaseConstraint]:
    """Returns the constraints that one version of each key is in force, and that it ends after it begins."""
    columns = [Coalesce(name, Value(date.min)) if name == "effective_from" else F(name) for name in key]
    return [
        models.UniqueConstraint(*columns, condition=Q(until=None), name=f"{table}_one_in_force"),
        models.CheckConstraint(
            condition=Q(until=None) | Q(until__gt=F("since")), name=f"{table}_version_span"
        ),
    ]
