"""Field and constraint shapes that billing's tables share."""

from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import F, Q


def user_field() -> Any:
    """Blank for the operator's commands and the portal's own jobs."""
    return models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")


def two_clerks(table: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=Q(approved_by=None) | Q(requested_by=None) | ~Q(approved_by=F("requested_by")),
        name=f"{table}_approved_by_another",
    )
