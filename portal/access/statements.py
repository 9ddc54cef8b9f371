"""Stored comparisons. Statements and explanations go by the rules for runs and their results."""

from django.db.models import Q

from portal.access import Viewer, rule
from settlement.models import (
    Comparison,
)


@rule(Comparison)
def _comparisons(viewer: Viewer) -> Q:
    """Selects a clerk's comparisons. Participants get none, since a row holds the whole area's imbalance."""
    return Q(area__in=viewer.areas)
