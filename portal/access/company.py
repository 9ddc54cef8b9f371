"""The stored totals of a participant's estimates. A row holds the whole area's amounts."""

from django.db.models import Q

from portal.access import Viewer, rule
from portal.models import EstimatedMonth


@rule(EstimatedMonth)
def _estimates(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas)
